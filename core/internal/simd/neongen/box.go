package main

import "math"

// distanceToBound overwrites the condition with the distance from x to low where it holds and to high
// elsewhere, and returns it.
func (k *kernel) distanceToBound(downwards, x, low, high vector) vector {
	k.withTemporaries(func() { k.choose(downwards, k.apply(fsub, x, low), k.apply(fsub, high, x)) })
	return downwards
}

func classify(k *kernel) {
	k.function("classify", "(free, near []uint8, slope, x, g, lower, upper []float64, horizon float64) (squares float64)")
	free, near, slope := k.outputMask("free"), k.outputMask("near"), k.array("slope")
	x, g, lower, upper := k.array("x"), k.array("g"), k.array("lower"), k.array("upper")
	horizon, zero, squares := k.scalar("horizon"), k.zero(), k.zero()
	k.loop("x", func() {
		xi, gi, low, high := k.load(x), k.load(g), k.load(lower), k.load(upper)
		rising, falling := k.apply(fcmgt, gi, zero), k.apply(fcmgt, zero, gi)
		isFree := k.and(k.or(k.apply(fcmgt, xi, low), falling), k.or(k.apply(fcmgt, high, xi), rising))
		k.storeBits(free, isFree)
		reaches := k.apply(fcmge, k.apply(fmul, horizon, k.abs(gi)), k.distanceToBound(rising, xi, low, high))
		k.storeBits(near, k.and(reaches, isFree))
		kept := k.and(gi, isFree)
		k.store(slope, kept)
		k.accumulate(squares, kept, kept)
	})
	k.result("squares", faddp, squares)
}

func advance(k *kernel) {
	k.function("advance", "(target, x, g, step, lower, upper []float64, free []uint8) (slope, squares, maxStep, atBound float64)")
	target, x, g, step := k.array("target"), k.array("x"), k.array("g"), k.array("step")
	lower, upper, free := k.array("lower"), k.array("upper"), k.inputMask("free")
	zero, one := k.zero(), k.constant(1)
	slope, squares, maxStep, atBound := k.zero(), k.zero(), k.constant(math.Inf(1)), k.zero()
	k.loop("x", func() {
		xi, gi, low, high, isFree := k.load(x), k.load(g), k.load(lower), k.load(upper), k.loadBits(free)
		z := k.clip(k.apply(fadd, xi, k.load(step)), low, high)
		onBound := k.or(k.apply(fcmeq, z, low), k.apply(fcmeq, z, high))
		k.update(atBound, fadd, k.and(k.and(onBound, isFree), one))
		downhill := k.choose(k.apply(fcmgt, gi, zero), low, k.choose(k.apply(fcmgt, zero, gi), high, xi))
		z = k.choose(isFree, z, downhill)
		k.store(target, z)
		d := k.apply(fsub, z, xi)
		k.accumulate(slope, gi, d)
		k.accumulate(squares, d, d)
		// Where d is 0 the quotient is +∞ or NaN, and the minimum passes over both.
		k.update(maxStep, fminnm, k.apply(fdiv, k.distanceToBound(k.apply(fcmgt, zero, d), xi, low, high), k.abs(d)))
	})
	k.result("slope", faddp, slope)
	k.result("squares", faddp, squares)
	k.result("maxStep", fminnmp, maxStep)
	k.result("atBound", faddp, atBound)
}

func interpolate(k *kernel) {
	k.function("interpolate", "(x, origin, target, lower, upper []float64, step float64)")
	x, origin, target := k.array("x"), k.array("origin"), k.array("target")
	lower, upper, step := k.array("lower"), k.array("upper"), k.scalar("step")
	k.loop("x", func() {
		point := k.load(origin)
		k.accumulate(point, k.apply(fsub, k.load(target), point), step)
		k.store(x, k.clip(point, k.load(lower), k.load(upper)))
	})
}

func measure(k *kernel) {
	k.function("measure", "(x, g, origin, target, lower, upper []float64) (slope, tangentNorm, projectedNorm, size float64)")
	x, g, origin, target := k.array("x"), k.array("g"), k.array("origin"), k.array("target")
	lower, upper, zero := k.array("lower"), k.array("upper"), k.zero()
	slope, tangentNorm, projectedNorm, size := k.zero(), k.zero(), k.zero(), k.zero()
	k.loop("x", func() {
		xi, gi := k.load(x), k.load(g)
		k.accumulate(slope, gi, k.apply(fsub, k.load(target), k.load(origin)))
		gap, absGradient := k.distanceToBound(k.apply(fcmgt, gi, zero), xi, k.load(lower), k.load(upper)), k.abs(gi)
		k.update(tangentNorm, fmaxnm, k.and(k.apply(fcmgt, gap, zero), absGradient))
		k.update(projectedNorm, fmaxnm, k.apply(fmin, gap, absGradient))
		k.update(size, fmaxnm, k.abs(xi))
	})
	k.result("slope", faddp, slope)
	k.result("tangentNorm", fmaxnmp, tangentNorm)
	k.result("projectedNorm", fmaxnmp, projectedNorm)
	k.result("size", fmaxnmp, size)
}
