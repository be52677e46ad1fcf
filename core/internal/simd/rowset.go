package simd

// RowAlignment divides the length of every vector that the methods of Rows take.
const RowAlignment = 8

// Rows is a matrix stored by rows. Its methods work on the start of the rows that they are given a list of.
type Rows struct {
	Data          []float64
	Stride, Count int
}

// Row returns the first entries of row i.
func (a *Rows) Row(i, length int) []float64 { return a.Data[i*a.Stride:][:length] }

// check panics unless every listed row has the given length.
func (a *Rows) check(rows []int32, length int) {
	count := uint32(a.Count)
	fits := length%RowAlignment == 0 && length <= a.Stride && a.Count >= 0 && a.Count*a.Stride <= len(a.Data)
	for _, i := range rows {
		if uint32(i) >= count {
			fits = false
		}
	}
	if !fits {
		panic("simd: rows of the wrong shape")
	}
}

// Dots sets out[k] to the inner product of v with row rows[k].
func (a *Rows) Dots(out []float64, rows []int32, v []float64) {
	a.check(rows, len(v))
	out = out[:len(rows)]
	if active.listedDots != nil && len(v) > 0 {
		active.listedDots(out, a.Data, a.Stride, rows, v)
		return
	}
	for k, i := range rows {
		out[k] = Dot(v, a.Row(int(i), len(v)))
	}
}

// Combine adds weights[k] times row rows[k] to v, for every k.
func (a *Rows) Combine(v []float64, rows []int32, weights []float64) {
	a.check(rows, len(v))
	weights = weights[:len(rows)]
	if active.listedCombine != nil && len(v) > 0 {
		active.listedCombine(weights, a.Data, a.Stride, rows, v)
		return
	}
	for k, i := range rows {
		AddScaled(v, a.Row(int(i), len(v)), weights[k])
	}
}

// AddOuter adds weights[k] times v to row rows[k], for every k. No row may be listed twice.
func (a *Rows) AddOuter(rows []int32, weights, v []float64) {
	a.check(rows, len(v))
	weights = weights[:len(rows)]
	if active.listedOuter != nil && len(v) > 0 {
		active.listedOuter(weights, a.Data, a.Stride, rows, v)
		return
	}
	for k, i := range rows {
		AddScaled(a.Row(int(i), len(v)), v, weights[k])
	}
}

// Rotate replaces a and b with cosine·a + sine·b and cosine·b − sine·a.
func Rotate(a, b []float64, cosine, sine float64) {
	b = b[:len(a)]
	if active.rotate != nil {
		active.rotate(a, b, cosine, sine)
		return
	}
	for i, first := range a {
		a[i], b[i] = cosine*first+sine*b[i], cosine*b[i]-sine*first
	}
}

// listedKernel works on listed rows of a, with one number for each row and a vector v that is not empty.
type listedKernel = func(numbers, a []float64, stride int, rows []int32, v []float64)
