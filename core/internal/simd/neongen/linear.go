package main

import "fmt"

const columnCount = 4

func (k *kernel) numberedArrays(prefix string, count int) (arrays []register) {
	for i := range count {
		arrays = append(arrays, k.array(fmt.Sprint(prefix, i)))
	}
	return arrays
}

func (k *kernel) loadAll(arrays []register) (vs []vector) {
	for _, array := range arrays {
		vs = append(vs, k.load(array))
	}
	return vs
}

func dots(count int) func(*kernel) {
	return func(k *kernel) {
		k.function(fmt.Sprint("dots", count), "(out *[12]float64, c0, c1, c2, c3, v0, v1, v2 []float64)")
		columns, vectors := k.numberedArrays("c", columnCount), k.numberedArrays("v", count)
		sums := make([][]vector, count*columnCount)
		for i := range sums {
			sums[i] = k.zeros(16 / len(sums)) // enough to keep four pipes of latency 4 busy
		}
		k.loop("v0", func() {
			c, v := k.loadAll(columns), k.loadAll(vectors)
			for i, sum := range sums {
				k.addProduct(sum, v[i/columnCount], c[i%columnCount])
			}
		})
		k.storeTotals(k.word("out", ""), sums)
	}
}

func (k *kernel) storeTotals(out register, sums [][]vector) {
	for i := 0; i < len(sums); i += 2 {
		first, second := k.total(sums[i]), k.total(sums[i+1])
		k.update(first, faddp, second)
		k.emit("FMOVQ F%d, %d(%v)", first, 8*i, out)
	}
}

func combine(k *kernel) {
	k.function("combine", "(dst, c0, c1, c2, c3 []float64, w0, w1, w2, w3 float64)")
	dst, columns := k.array("dst"), k.numberedArrays("c", columnCount)
	weights := []vector{k.scalar("w0"), k.scalar("w1"), k.scalar("w2"), k.scalar("w3")}
	k.loop("dst", func() {
		sum := k.load(dst)
		for j, column := range k.loadAll(columns) {
			k.accumulate(sum, column, weights[j])
		}
		k.store(dst, sum)
	})
}

func scale(k *kernel) {
	k.function("scale", "(dst, src []float64, factor float64)")
	dst, src, factor := k.array("dst"), k.array("src"), k.scalar("factor")
	k.loop("dst", func() { k.store(dst, k.apply(fmul, k.load(src), factor)) })
}

// fillAndSquare sets dst to entry(), and returns its squared norm.
func (k *kernel) fillAndSquare(entry func() vector) {
	dst, squares := k.array("dst"), k.zeros(pairs)
	k.loop("dst", func() {
		v := entry()
		k.store(dst, v)
		k.addProduct(squares, v, v)
	})
	k.result("squares", faddp, k.total(squares))
}

func subtract(k *kernel) {
	k.function("subtract", "(dst, a, b []float64, nonzero []uint8) (squares float64)")
	a, b, nonzero, zero := k.array("a"), k.array("b"), k.outputMask("nonzero"), k.zero()
	k.fillAndSquare(func() vector {
		d := k.apply(fsub, k.load(a), k.load(b))
		k.storeBits(nonzero, k.apply(fcmgt, k.abs(d), zero))
		return d
	})
}

func keep(k *kernel) {
	k.function("keep", "(dst, src []float64, mask []uint8) (squares float64)")
	src, kept := k.array("src"), k.inputMask("mask")
	k.fillAndSquare(func() vector { return k.and(k.load(src), k.loadBits(kept)) })
}

func multiply(k *kernel) {
	k.function("multiply", "(dst, a, b []float64) (squares float64)")
	a, b := k.array("a"), k.array("b")
	k.fillAndSquare(func() vector { return k.apply(fmul, k.load(a), k.load(b)) })
}

func dot(k *kernel) {
	k.function("dot", "(a, b []float64) (sum float64)")
	a, b, sum := k.array("a"), k.array("b"), k.zeros(pairs)
	k.loop("a", func() { k.addProduct(sum, k.load(a), k.load(b)) })
	k.result("sum", faddp, k.total(sum))
}

func addScaled(k *kernel) {
	k.function("addScaled", "(dst, src []float64, factor float64)")
	dst, src, factor := k.array("dst"), k.array("src"), k.scalar("factor")
	k.loop("src", func() {
		sum := k.load(dst)
		k.accumulate(sum, k.load(src), factor)
		k.store(dst, sum)
	})
}
