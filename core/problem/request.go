package problem

// Request is what a solver wants from its caller. The bits are those of corral_request.
type Request int

// The requests. NeedF and NeedG may come together.
const (
	Done        Request = 0  // the solve has ended
	NeedF       Request = 1  // write f(x)
	NeedG       Request = 2  // write the gradient at x
	NewIterate  Request = 4  // an iteration has ended at x
	NeedProduct Request = 8  // write the Hessian at x times a vector
	NeedHessian Request = 16 // give the Hessian at x

	NeedValues    Request = 32  // write the functions of a minimax objective
	NeedJacobian  Request = 64  // and their gradients
	NeedC         Request = 128 // write the nonlinear constraints
	NeedCJacobian Request = 256
)
