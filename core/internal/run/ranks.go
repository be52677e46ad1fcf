package run

// Ranks are the processes over which the variables of a problem are spread.
type Ranks struct {
	// AllReduce replaces each of the sums with its sum over the ranks, and each of the maxima with
	// its maximum. Every rank must get the same bits.
	AllReduce func(sums, maxima []float64)
	Variables int // on all of them
}

// Reduce completes sums and maxima over the variables with the parts that other ranks hold. A
// maximum must not be NaN.
func (f *Frame) Reduce(sums, maxima []float64) {
	if f.Ranks != nil && len(sums)+len(maxima) > 0 {
		f.Ranks.AllReduce(sums, maxima)
	}
}

// Variables returns n, over all the ranks.
func (f *Frame) Variables() int {
	if f.Ranks != nil {
		return f.Ranks.Variables
	}
	return len(f.X)
}
