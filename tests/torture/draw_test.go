package torture

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// kind is a class of problem and a method for it.
type kind struct{ class, method string }

var kinds = slices.Concat(
	kindsOf("bounds", "auto", "lbfgsb", "astral", "gradient-projection", "two-metric", "least-distance"),
	kindsOf("rows", "auto", "gradient-projection", "two-metric", "least-distance"),
	kindsOf("qp", "auto", "gpcg", "interior-point"),
	kindsOf("projection", "auto", "gpcg", "interior-point"),
	kindsOf("minimax", "auto", "ppp", "ppp-vm", "han", "barrier", "barrier-vm"),
	kindsOf("inequalities", "auto", "pmt", "gqp1", "gqp2"),
)

// laterKinds came after the first release, whose stored checkpoints rest on how seeds select from kinds. The
// seeds from laterSeeds on select from these.
var laterKinds = slices.Concat(kindsOf("qp", "active-set"), kindsOf("projection", "active-set"),
	kindsOf("general", "auto", "sqp", "interior-point"), kindsOf("sparse", "sqp", "interior-point"))

const (
	laterSeeds  = 1 << 40
	laterStride = 64 // seeds in a round, which leaves room to append kinds
)

var allKinds = slices.Concat(kinds, laterKinds)

func kindOf(seed uint64) kind {
	if seed >= laterSeeds {
		return laterKinds[(seed-laterSeeds)%laterStride%uint64(len(laterKinds))]
	}
	return kinds[seed%uint64(len(kinds))]
}

// seedOf returns the seed of a round of allKinds[index].
func seedOf(index, round int) uint64 {
	if index >= len(kinds) {
		return laterSeeds + uint64(index-len(kinds)+round*laterStride)
	}
	return uint64(index + round*len(kinds))
}

// seedsBetween lists the seeds from first up to end, and those of laterKinds for the rounds that begin among them.
func seedsBetween(first, end uint64) (seeds []uint64) {
	for seed := first; seed < end; seed++ {
		seeds = append(seeds, seed)
		for index := len(kinds); index < len(allKinds) && seed < laterSeeds && seed%uint64(len(kinds)) == 0; index++ {
			seeds = append(seeds, seedOf(index, int(seed)/len(kinds)))
		}
	}
	return seeds
}

func kindsOf(class string, methods ...string) (list []kind) {
	for _, method := range methods {
		list = append(list, kind{class, method})
	}
	return list
}

func (k kind) program() bool { return k.class == "qp" || k.class == "projection" }

// relaxed reports a class whose methods may leave the constraints.
func (k kind) relaxed() bool { return k.class == "general" || k.class == "sparse" }

// trial is a problem, and what will go wrong while it is solved. Its anchor satisfies every constraint,
// unless two rows contradict each other.
type trial struct {
	kind
	seed                    uint64
	n                       int
	unit, anchor, x0        []float64
	scale                   float64
	xScale                  []float64 // given to the solver, or nil
	lower, upper            []float64
	rows                    [][]float64
	rowLower, rowUpper      []float64
	contradictory           bool
	objectives, constraints []function
	limits                  []float64 // upper, of the constraints
	lowerLimits             []float64 // equal to those for an equality
	keep                    []float64 // the marks of keep_feasible, or nil
	words                   map[string]string
	numbers                 map[string]float64

	spoilRate, noise float64
	single           bool // the objective is rounded to single precision
	stopAt           int  // the request at which the caller stops, or 0
	refuseAt         int  // the allocation that fails, or 0
	moveAt           int  // the request at which the second run moves to another solver
}

func (t *trial) String() string {
	return fmt.Sprintf("seed %d, %v, n %d, %d rows, %d+%d functions, scale %.0e, offset %.0e, units %.0e, %v %v, spoil %g, noise %g, x_scale %.0e",
		t.seed, t.kind, t.n, len(t.rows), len(t.objectives), len(t.constraints), t.scale, t.objectives[0].offset, t.unit, t.words, t.numbers, t.spoilRate, t.noise, t.xScale)
}

func (t *trial) differenced() bool {
	return t.words["gradient"] == "differences" || len(t.constraints) > 0 && t.words["jacobian"] == "differences"
}

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool             { return d.IntN(n) == 0 }
func (d dice) between(a, b float64) float64 { return a + (b-a)*d.Float64() }
func (d dice) decades(n float64) float64    { return math.Pow(10, d.between(-n, n)) }
func pick[T any](d dice, choices ...T) T    { return choices[d.IntN(len(choices))] }

func vector(n int, entry func(j int) float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = entry(j)
	}
	return v
}

func draw(seed uint64) *trial { return drawSized(seed, 1) }

// drawWithHints adds options from a stream of their own, since the stored checkpoints rest on that of draw.
func drawWithHints(seed uint64) *trial {
	t, d := draw(seed), dice{rand.New(rand.NewPCG(seed, 3))}
	if t.program() {
		return t
	}
	if d.oneIn(6) {
		t.xScale = vector(t.n, func(j int) float64 { return t.unit[j] * d.decades(1) })
	}
	if d.oneIn(4) {
		t.numbers["f_noise"] = t.noise * t.scale
	}
	if d.oneIn(4) {
		t.numbers["batch"] = float64(2 + d.IntN(12))
	}
	if d.oneIn(8) && t.words["gradient"] != "differences" {
		t.numbers["check_gradient"] = 1
	}
	return t
}

// drawSized draws a trial with a few more variables than the least.
func drawSized(seed uint64, least int) *trial {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	t := &trial{kind: kindOf(seed), seed: seed, n: least + d.IntN(5)}
	t.drawScales(d)
	t.drawBounds(d)
	if t.class == "rows" || t.class != "bounds" && d.oneIn(2) {
		t.drawRows(d)
	}
	t.drawFunctions(d)
	t.drawOptions(d)
	t.drawMishaps(d)
	return t
}

func (t *trial) drawScales(d dice) {
	common, spread := pick(d, 1, 1, 1, d.decades(6)), pick(d, 0, 0, 0, 3.0)
	t.scale = pick(d, 1, 1, d.decades(8), d.decades(30))
	if t.class == "projection" {
		spread, t.scale = 0, common*common
	}
	t.unit = vector(t.n, func(int) float64 { return common * d.decades(spread) })
	t.anchor = vector(t.n, func(j int) float64 { return t.unit[j] * pick(d, 0, d.between(-1, 1), d.between(-1, 1)) })
	t.x0 = vector(t.n, func(j int) float64 { return t.unit[j] * d.between(-3, 3) })
	t.x0 = pick(d, t.x0, t.x0, t.x0, t.anchor, make([]float64, t.n))
}

// limitsAround often puts a limit on the anchor itself, which makes it a degenerate vertex.
func limitsAround(d dice, value, size float64) (lower, upper float64) {
	room := func() float64 {
		return size * pick(d, math.Inf(1), math.Inf(1), d.between(0.1, 2), d.between(0.1, 2), 0)
	}
	return value - room(), value + room()
}

func (t *trial) drawBounds(d dice) {
	t.lower, t.upper = make([]float64, t.n), make([]float64, t.n)
	for j := range t.n {
		t.lower[j], t.upper[j] = limitsAround(d, t.anchor[j], t.unit[j])
	}
}

func (t *trial) addRow(row []float64, lower, upper float64) {
	t.rows, t.rowLower, t.rowUpper = append(t.rows, row), append(t.rowLower, lower), append(t.rowUpper, upper)
}

// drawRows makes some rows empty, and some multiples of others.
func (t *trial) drawRows(d dice) {
	for i := range 1 + d.IntN(4) {
		size := pick(d, 1, 1, d.decades(6))
		row := vector(t.n, func(j int) float64 { return size * pick(d, 0, 1, d.between(-1, 1), d.between(-1, 1)) / t.unit[j] })
		if i > 0 && d.oneIn(4) {
			row = vector(t.n, func(j int) float64 { return -2 * t.rows[i-1][j] })
			size = math.Abs(dot(row, t.unit))
		}
		lower, upper := limitsAround(d, dot(row, t.anchor), max(size, 1e-6))
		t.addRow(row, lower, upper)
	}
	t.contradictory = d.oneIn(20)
	if t.contradictory {
		row := vector(t.n, func(j int) float64 { return 1 / t.unit[j] })
		t.addRow(row, 1, math.Inf(1))
		t.addRow(row, math.Inf(-1), 0.5)
	}
}

func (t *trial) drawFunction(d dice, scale float64, bends ...bend) function {
	entries := func(a, b float64) []float64 { return vector(t.n, func(int) float64 { return d.between(a, b) }) }
	return function{unit: t.unit, w: entries(0.2, 3), c: entries(-2, 2), b: entries(-1, 1), bend: pick(d, bends...), scale: scale}
}

func (t *trial) drawFunctions(d dice) {
	if t.program() {
		t.objectives = []function{t.drawFunction(d, t.scale, square)}
		if f := &t.objectives[0]; t.class == "projection" {
			f.w, f.c = vector(t.n, func(int) float64 { return 1 }), vector(t.n, func(j int) float64 { return t.x0[j] / t.unit[j] })
			clear(f.b)
		}
		return
	}
	count, offset := 1, pick(d, 0, 0, 0, -3, 1e4)
	if t.class == "minimax" || (t.class == "inequalities" || t.relaxed()) && d.oneIn(4) {
		count = 2 + d.IntN(3)
	}
	for range count {
		f := t.drawFunction(d, t.scale, square, hyperbola, quartic, wave)
		f.offset = offset
		t.objectives = append(t.objectives, pick(d, append(slices.Clip(t.objectives), f, f, f, f)...))
	}
	if t.class == "inequalities" {
		t.drawFences(d)
	}
	if t.relaxed() {
		t.drawGeneral(d)
	}
}

// drawGeneral adds equalities through the anchor, which may be repeated or outnumber the variables, and marks some inequalities.
func (t *trial) drawGeneral(d dice) {
	if d.oneIn(2) {
		t.drawFences(d)
	}
	first := len(t.constraints)
	for range pick(d, 1, 1, 1, 2, 3) {
		f := t.drawFunction(d, pick(d, 1, 1, d.decades(6)), square, hyperbola, quartic, wave)
		f = pick(d, append(slices.Clone(t.constraints[first:]), f, f, f)...)
		value := f.value(t.anchor)
		t.constraints, t.limits, t.lowerLimits = append(t.constraints, f), append(t.limits, value), append(t.lowerLimits, value)
	}
	if d.oneIn(2) {
		t.keep = vector(len(t.rows)+len(t.constraints), func(int) float64 { return pick(d, 0.0, 1, 1) })
	}
}

// drawFences keeps to convex constraints with an interior, so that INFEASIBLE would be untrue.
func (t *trial) drawFences(d dice) {
	for range 1 + d.IntN(3) {
		f := t.drawFunction(d, pick(d, 1, 1, d.decades(6)), square, hyperbola, quartic)
		f = pick(d, append(slices.Clip(t.constraints), f, f, f)...)
		t.constraints, t.limits = append(t.constraints, f), append(t.limits, f.value(t.anchor)+f.scale*pick(d, 0.01, 1))
		t.lowerLimits = append(t.lowerLimits, math.Inf(-1))
	}
}

func (t *trial) drawOptions(d dice) {
	t.words, t.numbers = map[string]string{"method": t.method}, map[string]float64{"maxiter": pick(d, 60, 60, 60, 60, 60, float64(d.IntN(5)))}
	if t.program() {
		if t.class == "qp" && t.method != "interior-point" && t.method != "active-set" && d.oneIn(3) {
			t.words["hessian"] = "products"
		}
		return
	}
	t.words["gradient"] = pick(d, "together", "separate", "differences")
	t.words["jacobian"] = pick(d, "separate", "separate", "differences")
	t.words["hessian"] = pick(d, "none", "none", "matrix", "products")
	t.words["line_search"] = pick(d, "armijo", "armijo", "exact")
	t.numbers["maxfun"] = pick(d, 600, 600, 600, 600, 600, float64(1+d.IntN(20)))
	if d.oneIn(4) {
		t.numbers["maxcor"] = float64(1 + d.IntN(3))
	}
	if t.class == "minimax" && !slices.Contains([]string{"barrier", "barrier-vm"}, t.method) && d.oneIn(4) {
		t.numbers["lazy_gradients"] = 1
	}
}

func (t *trial) drawMishaps(d dice) {
	t.spoilRate, t.noise = pick(d, 0, 0, 0.03, 0.3), pick(d, 0, 0, 0, 0, 1e-10, 1e-3)
	t.moveAt = 1 + d.IntN(pick(d, 5, 40))
	if d.oneIn(8) {
		t.stopAt = 1 + d.IntN(30)
	}
	if d.oneIn(20) {
		t.refuseAt = 1 + d.IntN(150)
	}
}
