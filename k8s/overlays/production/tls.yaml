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
            - {name: tls, mountPath: /etc/kupol, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: kupol-tls}}
