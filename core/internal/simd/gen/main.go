// Command gen writes the AVX2 and AVX-512 kernels of package simd.
//
// Each kernel is written once, against the small vector language of isa.go, and emitted for both
// instruction sets. Its meaning is given by its portable version.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	for _, set := range []*isa{{name: "AVX2", lanes: 4}, {name: "AVX512", lanes: 8}} {
		for vectors := 1; vectors <= 3; vectors++ {
			set.dots(vectors)
			set.wideDots(vectors)
		}
		set.square()
		set.triangle(1)
		set.triangle(2)
		set.lowRank()
		set.combine()
		set.wideCombine()
		set.storeAndClassify()
		set.storeAndUpdate()
		set.eliminate()
		set.scale()
		set.listedDots()
		set.listedCombine()
		set.listedOuter()
		set.rotate()
		set.subtract()
		set.keep()
		set.multiply()
		set.quadraticForms()
		set.updateDiagonal()
		set.faceWeights()
		set.projectStep()
		set.projectStepFused()
		set.trustRegionBounds()
		set.dot()
		set.addScaled()
		set.panel()
		set.addPanelProduct()
		set.solvePanel()
		set.packPanel()
		set.transposeStrip()
		set.addMatrixVector()
		set.addVectorMatrix()
		if !set.wide() {
			set.reduceColumn()
			set.solveTrapezoid()
			set.solveTransposed()
		}
		set.barrierWeights()
		set.newtonDirection()
		set.interiorStep()
		set.slacks()
		set.residuals()
		set.expandBounds()
		set.classify()
		set.advance()
		set.advanceFused()
		set.interpolate()
		set.measure()
		set.measureWithForms()
	}
	build.Generate()
}
