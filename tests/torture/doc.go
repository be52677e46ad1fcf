// Package torture solves small seeded problems with every method while it disturbs them, and checks
// the library's promises with its own arithmetic. It also fuzzes the readers of checkpoints and matrices.
//
//	go test ./tests/torture -runs 100000      # or make torture
//	go test ./tests/torture -seed 1234 -v     # one run, with its requests
//
// -from S starts at another seed. -noisy and -once find the rare faults of differences at a tenth of the cost.
package torture
