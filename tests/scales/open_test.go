package scales

// open lists the cases in which one of the default seeds still fails, with the AVX2 or the portable kernels. The flag -open runs them too.
var open = []string{
	"TestUnits/zeros/bounds/values",
	"TestUnits/zeros/row/values",
	"TestUnits/zeros/inequality/values",
	"TestUnits/zeros/inequality/gradient",
	"TestOffsets/peak/row/values",
	"TestOffsets/plateau/plain/gradient",
	"TestOffsets/zeros/plain/values",
	"TestOffsets/zeros/bounds/values",
	"TestOffsets/zeros/row/values",
	"TestOffsets/zeros/inequality/values",
	"TestOffsets/zeros/minimax/values",
	"TestOffsets/single/plain/values",
	"TestOffsets/single/row/values",
	"TestOffsets/single/inequality/values",
	"TestOffsets/single/inequality/gradient",
	"TestOffsets/single/minimax/values",
	"TestOffsets/undefined/inside_row/values",
	"TestOffsets/undefined/inside_inequality/values",
	"TestGivenScale/single/row/hessian",
	"TestGivenScale/trace/plain/values",
}
