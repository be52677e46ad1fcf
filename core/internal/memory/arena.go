// Package memory hands out large buffers. Go cannot recover from a full heap, so inside a host
// program they come from an allocator that can report failure.
package memory

import (
	"corral/core/internal/simd"
	"corral/core/problem"
)

// Allocator supplies zeroed buffers.
type Allocator interface {
	Allocate(n int) []float64 // nil if there is no room
	Free(buffer []float64)
}

// Arena owns buffers that are freed together. With no Allocator it uses Go's heap.
//
// When the allocator fails, the arena panics, and Catch turns that into an error. This spares
// each of a constructor's many allocations a check of its own.
type Arena struct {
	Allocator Allocator
	buffers   [][]float64
	children  []*Arena
	spare     []float64 // the unused end of the latest chunk
}

// A call of the allocator costs more than a small solve spends on a short buffer, so short buffers are cut from
// chunks. The sizes are in numbers, and are empirical.
const (
	maxShort           = 256
	minChunk, maxChunk = 256, 2048
	cacheLine          = 8
)

type allocationFailure struct{ bytes float64 }

// Floats returns n zeros.
func (a *Arena) Floats(n int) []float64 {
	if a.Allocator == nil || n == 0 {
		return make([]float64, n)
	}
	if n < 0 || n > maxShort {
		return a.allocate(n)
	}
	padded := (n + cacheLine - 1) / cacheLine * cacheLine
	if padded > len(a.spare) {
		a.spare = a.allocate(min(maxChunk, minChunk*(1+2*len(a.buffers))))
	}
	buffer := a.spare[:n:n]
	a.spare = a.spare[padded:]
	return buffer
}

func (a *Arena) allocate(n int) []float64 {
	buffer := a.Allocator.Allocate(n)
	if buffer == nil {
		panic(allocationFailure{8 * float64(n)})
	}
	a.buffers = append(a.buffers, buffer)
	return buffer
}

// Bytes returns n zero bytes.
func (a *Arena) Bytes(n int) []uint8 { return simd.View[uint8](a.Floats((n + 7) / 8))[:n] }

// Ints returns n zeros.
func (a *Arena) Ints(n int) []int { return simd.View[int](a.Floats(n))[:n] }

// Int32s returns n zeros.
func (a *Arena) Int32s(n int) []int32 { return simd.View[int32](a.Floats((n + 1) / 2))[:n] }

// Records returns n zero records, which must hold no pointers.
func Records[T any](a *Arena, n int) []T { return simd.Records[T](a.Floats(simd.WordsFor[T](n)), n) }

// Beside returns an empty arena with the same allocator, for buffers with a shorter life.
func (a *Arena) Beside() *Arena { return &Arena{Allocator: a.Allocator} }

// Child returns an arena that can be released by itself, and is released with this one.
func (a *Arena) Child() *Arena {
	a.children = append(a.children, a.Beside())
	return a.children[len(a.children)-1]
}

// Release frees every buffer. The arena can then be used again.
func (a *Arena) Release() {
	for _, buffer := range a.buffers {
		a.Allocator.Free(buffer)
	}
	for _, child := range a.children {
		child.Release()
	}
	a.buffers, a.children, a.spare = nil, nil, nil
}

// Catch runs build, and reports an allocation that failed in it.
func Catch(build func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case allocationFailure:
			err = problem.OutOfMemory.Errorf("out of memory: a buffer of %.3g GB could not be allocated", cause.bytes/1e9)
		case *problem.Error:
			err = cause
		default:
			panic(cause)
		}
	}()
	build()
	return nil
}
