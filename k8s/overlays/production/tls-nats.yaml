apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: kupol-nats
spec:
  template:
    spec:
      containers:
        - name: nats
          volumeMounts:
            - {name: tls, mountPath: /etc/kupol, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: kupol-tls}}
