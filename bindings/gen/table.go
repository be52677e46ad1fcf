package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	// The callbacks that come before stat and errmsg in Fortran's solve. Later ones come after, so that
	// a call without keywords keeps its meaning.
	positionalCallbacks = 10

	// The callbacks that come before the sparse forms of the Jacobians there, for the same reason.
	callbacksBeforeSparse = 12

	longestTask = len("CONVERGENCE") // the least length that Fortran's step demands of task
)

// A table is a list of requests, with the views of it that the templates take.
type table []request

// A setter is a function of corral.h and the callbacks that it sets.
type setter struct {
	Name      string
	Callbacks []callback
}

func (t table) Callbacks() []callback {
	all := []callback{objectiveAndGradient}
	for _, r := range t {
		all = append(all, r.Callback)
	}
	return all
}

// Dispatched lists the requests that have one callback each: all but those for f and its gradient.
func (t table) Dispatched() table {
	return slices.DeleteFunc(slices.Clone(t), func(r request) bool { return r.Callback.Objective })
}

// Types lists the first of Fortran's procedures of each type.
func (t table) Types() []callback {
	var first []callback
	for _, c := range t.Procedures() {
		if !slices.ContainsFunc(first, func(other callback) bool { return other.Type == c.Type }) {
			first = append(first, c)
		}
	}
	return first
}

func (t table) Setters() []setter {
	var all []setter
	for _, c := range t.Callbacks() {
		if i := slices.IndexFunc(all, func(s setter) bool { return s.Name == c.Setter }); i >= 0 {
			all[i].Callbacks = append(all[i].Callbacks, c)
		} else {
			all = append(all, setter{c.Setter, []callback{c}})
		}
	}
	return all
}

// Objective reports whether the setter is written by hand.
func (s setter) Objective() bool { return s.Callbacks[0].Objective }

// SolveArguments lists the optional arguments of Fortran's solve and resume.
func (t table) SolveArguments() string {
	var names []string
	for _, c := range t.Procedures() {
		names = append(names, c.Name)
	}
	return strings.Join(slices.Insert(names, positionalCallbacks, "stat", "errmsg"), ", ")
}

// check fails unless the table and the header describe the same requests, callbacks and setters.
func (t table) check(h *header) error {
	declared := map[string]string{}
	var faults []error
	for _, e := range h.abi {
		declared[e.name] = e.meaning
		listed := slices.ContainsFunc(t, func(r request) bool { return "CORRAL_"+r.Name == e.name })
		if strings.HasPrefix(e.meaning, "corral_request ") && e.name != "CORRAL_DONE" && !listed {
			faults = append(faults, fmt.Errorf("%s is in the header but not in the table of requests", e.name))
		}
	}
	for _, e := range t.entries() {
		if declared[e.name] != e.meaning {
			faults = append(faults, fmt.Errorf("%s differs\n\ttable of requests: %s\n\theader: %s", e.name, e.meaning, declared[e.name]))
		}
	}
	for _, r := range t {
		faults = append(faults, r.check(declared))
	}
	return errors.Join(faults...)
}

// entries lists the declarations that the table needs of the header.
func (t table) entries() []entry {
	var all []entry
	for _, r := range t {
		all = append(all, entry{"CORRAL_" + r.Name, fmt.Sprintf("corral_request %d", r.Bit)})
	}
	for _, c := range t.Callbacks() {
		all = append(all, entry{c.Type, fmt.Sprintf("callback (%s, void*) -> int", strings.Join(c.Spell("abi"), ", "))})
	}
	for _, s := range t.Setters() {
		types := ""
		for _, c := range s.Callbacks {
			types += c.Type + ", "
		}
		all = append(all, entry{s.Name, "function (corral_solver*, " + types + "void*) -> corral_error"})
	}
	return all
}

func (r request) check(declared map[string]string) error {
	if r.Bit <= 0 || r.Bit&(r.Bit-1) != 0 {
		return fmt.Errorf("%s is %d, which is not one bit", r.Name, r.Bit)
	}
	if len(r.Task) > longestTask {
		return fmt.Errorf("the task %s is longer than %d characters", r.Task, longestTask)
	}
	for _, a := range r.Callback.Arguments {
		if a.Kind != solverKind && !strings.HasPrefix(declared["CORRAL_"+a.Array], "corral_array ") {
			return fmt.Errorf("%s uses CORRAL_%s, which is not a corral_array", r.Name, a.Array)
		}
	}
	return nil
}
