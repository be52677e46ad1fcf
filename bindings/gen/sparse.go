package main

import "slices"

// Sparse returns the form that a Jacobian's callback has under a pattern, or nil for any other callback. Only Fortran
// needs one, since the rank of an array is part of a procedure's interface.
func (c callback) Sparse() *callback {
	at := slices.IndexFunc(c.Arguments, func(a argument) bool { return a.Kind == jacobianKind })
	if at < 0 {
		return nil
	}
	arguments := slices.Clone(c.Arguments)
	arguments[at].Kind, arguments[at].Name = entriesKind, "entries"
	return &callback{
		Name: "sparse_" + c.Name, Type: "corral_sparse_jacobian_fn", Arguments: arguments,
		Doc: "Writes the entries of a Jacobian in the order of its pattern. Only those in wanted rows are used.",
	}
}

// Forms lists the callback, and its sparse form if it has one.
func (c callback) Forms() []callback {
	if sparse := c.Sparse(); sparse != nil {
		return []callback{c, *sparse}
	}
	return []callback{c}
}

// Procedures lists the procedures of Fortran's solve in the order of its arguments.
func (t table) Procedures() []callback {
	var sparse []callback
	all := t.Callbacks()
	for _, c := range all {
		sparse = append(sparse, c.Forms()[1:]...)
	}
	return slices.Insert(all, callbacksBeforeSparse, sparse...)
}
