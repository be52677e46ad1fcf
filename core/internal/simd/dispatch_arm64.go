package simd

// supported lists the kernels that this processor runs, fastest first. Go requires NEON of every arm64.
func supported() []*kernels { return []*kernels{&neon, &portable} }

var neon = withNEON(portable)

// withNEON replaces the kernels that have a NEON form.
func withNEON(set kernels) kernels {
	set.name = "neon"
	set.dots = [3]dotsKernel{dots1NEON, dots2NEON, dots3NEON}
	set.combine = combineNEON
	set.scale = scaleNEON
	set.subtract = subtractNEON
	set.keep = keepNEON
	set.multiply = multiplyNEON
	set.dot = dotNEON
	set.addScaled = addScaledNEON
	set.panel = panelNEON
	set.classify = classifyNEON
	set.advance = advanceNEON
	set.interpolate = interpolateNEON
	set.measure = measureNEON
	return set
}
