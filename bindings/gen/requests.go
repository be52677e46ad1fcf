package main

// A request is one bit of corral_request, and how each language answers it.
type request struct {
	Name     string // in corral.h, without CORRAL_
	Bit      int
	Doc      string
	Task     string // what Fortran's step sets task to
	Keyword  string // the argument of Python's tell that answers it
	Callback callback
}

// A callback is a caller's function. Its arguments say what the caller reads and writes.
type callback struct {
	Name      string // the argument of Fortran's solve, and the member that holds it in C and C++
	Type      string // its typedef in corral.h, and its abstract interface in Fortran
	Setter    string // the function of corral.h that sets it; callbacks that share one are its arguments, in order
	Doc       string // for the Fortran interface
	Arguments []argument

	// Objective marks the callbacks for f and its gradient. They replace each other and their requests
	// may come together, so their setters and the choice among them are written by hand.
	Objective bool
	// Optional says that the request needs no answer, so that the callback may be absent.
	Optional bool
	// Batch says that in its absence the callback for single points answers, in code written by hand.
	Batch bool
}

// The arguments that most callbacks share.
var (
	solver = argument{Kind: solverKind, Name: "solver"}
	n      = size("n", "X")
	x      = input("x", "X", n)
	f      = argument{Kind: numberKind, Name: "f", Array: "F"}
	g      = output("g", "G", n)
)

// objectiveAndGradient answers NEED_F and NEED_G in one call.
var objectiveAndGradient = callback{
	Name: "both", Type: "corral_objective_and_gradient_fn", Setter: "corral_set_objective_and_gradient",
	Arguments: []argument{n, x, f, g}, Objective: true,
}

// requests is the table from which the dispatch of every binding is generated. Its order is that of the
// arguments of Fortran's solve, so a new request goes at the end.
var requests = []request{
	{
		Name: "NEED_F", Bit: 1, Doc: "write f(x)", Task: "F", Keyword: "fun",
		Callback: callback{
			Name: "objective", Type: "corral_objective_fn", Setter: "corral_set_objective",
			Arguments: []argument{n, x, f}, Objective: true,
		},
	},
	{
		Name: "NEED_G", Bit: 2, Doc: "write the gradient at x", Task: "G", Keyword: "jac",
		Callback: callback{
			Name: "gradient", Type: "corral_gradient_fn", Setter: "corral_set_gradient",
			Arguments: []argument{n, x, g}, Objective: true,
		},
	},
	{
		Name: "NEW_ITERATE", Bit: 4, Doc: "an iteration has ended at x", Task: "NEW_X",
		Callback: callback{
			Name: "progress", Type: "corral_progress_fn", Setter: "corral_set_progress",
			Doc:       "Called after each iteration. It may read, save or stop the solver.",
			Arguments: []argument{solver}, Optional: true,
		},
	},
	{
		Name: "NEED_HESSIAN", Bit: 16, Doc: "give the Hessian at x", Task: "HESSIAN", Keyword: "hess",
		Callback: callback{
			Name: "hessian", Type: "corral_hessian_fn", Setter: "corral_set_hessian",
			Doc:       "Answers with the solver's give_hessian, for a dense or compressed matrix, or give_hessian_values.",
			Arguments: []argument{solver, n, x},
		},
	},
	{
		Name: "NEED_PRODUCT", Bit: 8, Doc: "write the Hessian at x times a vector", Task: "PRODUCT", Keyword: "hessp",
		Callback: callback{
			Name: "product", Type: "corral_product_fn", Setter: "corral_set_product",
			Doc:       "Multiplies v by the Hessian at x.",
			Arguments: []argument{n, x, input("v", "V", n), output("product", "PRODUCT", n)},
		},
	},
	{
		Name: "NEED_VALUES", Bit: 32, Doc: "write the functions of a minimax objective", Task: "VALUES", Keyword: "fun",
		Callback: valuesCallback("values", "corral_set_minimax_functions", "VALUES"),
	},
	{
		Name: "NEED_JACOBIAN", Bit: 64, Doc: "write the Jacobian of a minimax objective", Task: "JACOBIAN", Keyword: "jac",
		Callback: jacobianCallback("jacobian", "corral_set_minimax_functions", "JACOBIAN", "WANTED"),
	},
	{
		Name: "NEED_C", Bit: 128, Doc: "write the nonlinear constraints", Task: "C", Keyword: "constraint_fun",
		Callback: valuesCallback("c", "corral_set_inequality_functions", "C"),
	},
	{
		Name: "NEED_C_JACOBIAN", Bit: 256, Doc: "write the Jacobian of the nonlinear constraints", Task: "C_JACOBIAN",
		Keyword:  "constraint_jac",
		Callback: jacobianCallback("c_jacobian", "corral_set_inequality_functions", "C_JACOBIAN", "C_WANTED"),
	},
	{
		Name: "NEED_BATCH", Bit: 512, Doc: "write f, or the minimax functions, at several points", Task: "BATCH", Keyword: "batch",
		Callback: batchCallback("batch", "corral_set_batch"),
	},
	{
		Name: "NEED_C_BATCH", Bit: 1024, Doc: "write the nonlinear constraints at several points", Task: "C_BATCH",
		Keyword:  "constraint_batch",
		Callback: batchCallback("c_batch", "corral_set_inequality_batch"),
	},
}

func batchCallback(name, setter string) callback {
	count := quotient("count", "POINTS", n)
	m := quotient("m", "BATCH_VALUES", count)
	return callback{
		Name: name, Type: "corral_batch_fn", Setter: setter,
		Doc:       "Evaluates f, the minimax functions or the constraints at each column of points, into that column of values.",
		Arguments: []argument{n, count, points("points", "POINTS", count), m, pointValues("values", "BATCH_VALUES", m)},
		Batch:     true,
	}
}

func valuesCallback(name, setter, values string) callback {
	count := size("count", values)
	return callback{
		Name: name, Type: "corral_values_fn", Setter: setter,
		Doc:       "Evaluates the functions of a minimax objective, or the nonlinear constraints.",
		Arguments: []argument{n, x, count, output("values", values, count)},
	}
}

func jacobianCallback(name, setter, entries, wanted string) callback {
	count := size("count", wanted)
	rows := mask("wanted", wanted, count)
	return callback{
		Name: name, Type: "corral_jacobian_fn", Setter: setter,
		Doc:       "Entry (i, j) of the Jacobian is the derivative of function i by x(j). Only the wanted rows are read.",
		Arguments: []argument{n, x, count, rows, jacobian("jacobian", entries, rows)},
	}
}
