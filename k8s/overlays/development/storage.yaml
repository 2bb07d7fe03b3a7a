apiVersion: v1
kind: Namespace
metadata:
  name: kupol-development
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: kupol-blobs
spec:
  accessModes: [ReadWriteOnce]
  resources: {requests: {storage: 20Gi}}
