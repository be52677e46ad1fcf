// Command gen writes the AVX2 and AVX-512 kernels of package simd.
//
// Each kernel is written once, against the small vector language of isa.go, and emitted for both
// instruction sets. Its meaning is given by its portable twin.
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
		set.push()
		set.combine()
		set.wideCombine()
		set.survey()
		set.renew()
		set.eliminate()
		set.scale()
		set.subtract()
		set.keep()
		set.multiply()
		set.bend()
		set.reshape()
		set.weigh()
		set.settle()
		set.settleBand()
		set.confine()
		set.dot()
		set.addScaled()
		set.panel()
		set.barrier()
		set.newton()
		set.stride()
		set.expandBounds()
		set.classify()
		set.advance()
		set.advanceBand()
		set.interpolate()
		set.measure()
		set.measureBend()
	}
	build.Generate()
}
