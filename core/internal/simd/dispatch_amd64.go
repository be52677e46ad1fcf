package simd

import "golang.org/x/sys/cpu"

// supported lists the kernels that this processor runs, fastest first.
func supported() (sets []*kernels) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		sets = append(sets, &avx512)
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, &avx2)
	}
	return append(sets, &portable)
}

var avx2 = kernels{
	name:              "avx2",
	dots:              [3]dotsKernel{dots1AVX2, dots2AVX2, dots3AVX2},
	combine:           combineAVX2,
	scale:             scaleAVX2,
	subtract:          subtractAVX2,
	keep:              keepAVX2,
	multiply:          multiplyAVX2,
	quadraticForms:    quadraticFormsAVX2,
	updateDiagonal:    updateDiagonalAVX2,
	faceWeights:       faceWeightsAVX2,
	projectStep:       projectStepAVX2,
	trustRegionBounds: trustRegionBoundsAVX2,
	dot:               dotAVX2,
	addScaled:         addScaledAVX2,
	panel:             panelAVX2,
	barrierWeights:    barrierWeightsAVX2,
	newtonDirection:   newtonDirectionAVX2,
	interiorStep:      interiorStepAVX2,
	expandBounds:      expandBoundsAVX2,
	classify:          classifyAVX2,
	advance:           advanceAVX2,
	interpolate:       interpolateAVX2,
	measure:           measureAVX2,
	wideDots:          [3]wideDotsKernel{wideDots1AVX2, wideDots2AVX2, wideDots3AVX2},
	tileOrder:         3,
	square:            squareAVX2,
	triangle:          [2]triangleKernel{triangle1AVX2, triangle2AVX2},
	wideCombine:       wideCombineAVX2,
	listedDots:        listedDotsAVX2,
	listedCombine:     listedCombineAVX2,
	listedOuter:       listedOuterAVX2,
	rotate:            rotateAVX2,
	lowRank:           lowRankAVX2,
	advanceFused:      advanceFusedAVX2,
	projectStepFused:  projectStepFusedAVX2,
	storeAndClassify:  storeAndClassifyAVX2,
	storeAndUpdate:    storeAndUpdateAVX2,
	measureWithForms:  measureWithFormsAVX2,
	eliminate:         eliminateAVX2,
}

var avx512 = kernels{
	name:              "avx512",
	dots:              [3]dotsKernel{dots1AVX512, dots2AVX512, dots3AVX512},
	combine:           combineAVX512,
	scale:             scaleAVX512,
	subtract:          subtractAVX512,
	keep:              keepAVX512,
	multiply:          multiplyAVX512,
	quadraticForms:    quadraticFormsAVX512,
	updateDiagonal:    updateDiagonalAVX512,
	faceWeights:       faceWeightsAVX512,
	projectStep:       projectStepAVX512,
	trustRegionBounds: trustRegionBoundsAVX512,
	dot:               dotAVX512,
	addScaled:         addScaledAVX512,
	panel:             panelAVX512,
	barrierWeights:    barrierWeightsAVX512,
	newtonDirection:   newtonDirectionAVX512,
	interiorStep:      interiorStepAVX512,
	expandBounds:      expandBoundsAVX512,
	classify:          classifyAVX512,
	advance:           advanceAVX512,
	interpolate:       interpolateAVX512,
	measure:           measureAVX512,
	wideDots:          [3]wideDotsKernel{wideDots1AVX512, wideDots2AVX512, wideDots3AVX512},
	tileOrder:         5,
	square:            squareAVX512,
	triangle:          [2]triangleKernel{triangle1AVX512, triangle2AVX512},
	wideCombine:       wideCombineAVX512,
	listedDots:        listedDotsAVX512,
	listedCombine:     listedCombineAVX512,
	listedOuter:       listedOuterAVX512,
	rotate:            rotateAVX512,
	lowRank:           lowRankAVX512,
	advanceFused:      advanceFusedAVX512,
	projectStepFused:  projectStepFusedAVX512,
	storeAndClassify:  storeAndClassifyAVX512,
	storeAndUpdate:    storeAndUpdateAVX512,
	measureWithForms:  measureWithFormsAVX512,
	eliminate:         eliminateAVX512,
}
