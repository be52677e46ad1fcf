// Package problem holds what every method shares with its caller: options, requests, statuses,
// results and errors.
package problem

import "fmt"

// ErrorKind says why a call was refused. The values are those of corral_error.
type ErrorKind int

// The kinds of error.
const (
	BadArgument   ErrorKind = 1
	BadOption     ErrorKind = 2
	OutOfOrder    ErrorKind = 3
	OutOfMemory   ErrorKind = 4
	BadHandle     ErrorKind = 5
	Unsupported   ErrorKind = 6
	BadCheckpoint ErrorKind = 7
	Internal      ErrorKind = 8
)

// Error is a refused call. The call has changed nothing.
type Error struct {
	Kind    ErrorKind
	Message string
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an error of this kind.
func (k ErrorKind) Errorf(format string, args ...any) error {
	return &Error{k, fmt.Sprintf(format, args...)}
}
