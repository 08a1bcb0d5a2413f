# Three replicas on a PostgreSQL database that you provide. Push the image to
# your registry and name it below, then:
#   docker/make-secrets.sh docker/secrets NAMESPACE
#   kubectl create secret generic oco-access --from-file=docker/secrets/tokens \
#     --from-file=docker/secrets/tls.crt --from-file=docker/secrets/tls.key
#   kubectl create secret generic oco-postgres --from-file=url=FILE_WITH_THE_URL \
#     --from-file=ca.crt=CERTIFICATE_OF_THE_DATABASES_AUTHORITY
#   kubectl apply -f docker/kubernetes.yaml
# The URL is like this one, and its user needs CREATE on the schema public:
#   postgresql://oco:PASSWORD@HOST/oco?sslmode=verify-full&sslrootcert=/run/postgres/ca.crt
apiVersion: apps/v1
kind: Deployment
metadata:
  name: oco
spec:
  replicas: 3
  selector:
    matchLabels: {app.kubernetes.io/name: oco}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: oco}
    spec:
      automountServiceAccountToken: false
      # Their variables would be called OCO_*, like the server's own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: oco}
      containers:
        - name: oco
          image: registry.example.com/oco:1.1.0
          env:
            - name: OCO_POSTGRES
              valueFrom:
                secretKeyRef: {name: oco-postgres, key: url}
            - {name: OCO_TLS_CERT, value: /run/secrets/tls.crt}
            - {name: OCO_TLS_KEY, value: /run/secrets/tls.key}
            - {name: OCO_TOKEN_FILE, value: /run/secrets/tokens}
            # The probe dials 127.0.0.1. With a certificate of your own, give
            # its authority here, and a name that it holds.
            - {name: OCO_CLIENT_TLS_CA, value: /run/secrets/tls.crt}
            - {name: OCO_CLIENT_TLS_SERVER_NAME, value: oco}
            - {name: OCO_LOG_JSON, value: "true"}
            # Together these stay well within the memory limit below.
            - {name: OCO_MAX_MEMORY_BYTES, value: 2GiB}
            - {name: OCO_MAX_QUEUED_BYTES, value: 256MiB}
            - {name: OCO_MAX_BUFFER_BYTES, value: 256MiB}
          ports:
            - {name: grpc, containerPort: 50051}
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          # The kubelet's own gRPC probe cannot speak TLS.
          readinessProbe:
            exec:
              command: [oco, health, --timeout, "3"]
            periodSeconds: 5
            timeoutSeconds: 5
          # Not health: a restart does not help while the database is away.
          livenessProbe:
            tcpSocket: {port: grpc}
          startupProbe:
            tcpSocket: {port: grpc}
            periodSeconds: 2
            failureThreshold: 60
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: access, mountPath: /run/secrets, readOnly: true}
            - {name: postgres, mountPath: /run/postgres, readOnly: true}
      volumes:
        - name: access
          secret:
            secretName: oco-access
            defaultMode: 288 # 0440
        - name: postgres
          secret:
            secretName: oco-postgres
            defaultMode: 288
---
apiVersion: v1
kind: Service
metadata:
  name: oco
spec:
  selector: {app.kubernetes.io/name: oco}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: oco
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: oco}
