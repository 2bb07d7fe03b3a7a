apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      containers:
        - name: kupol
          volumeMounts:
            - {name: blobs, mountPath: /data}
      volumes:
        - {name: blobs, persistentVolumeClaim: {claimName: kupol-blobs}}
