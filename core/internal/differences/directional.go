package differences

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// probeSteps are the relative lengths of the steps that Directional takes.
var probeSteps = [...]float64{1e-4, 1e-5, 1e-6}

// Directional tests a gradient along its own projected path. For each of three short steps it
// takes the ratio of the change in f to the change predicted. With a right gradient the ratios tend
// to 1, with noise they scatter, and with a wrong gradient they tend to some other value.
type Directional struct {
	Frame  *run.Frame
	Box    run.Box
	Region run.Region // nil for bounds alone
	X, G   []float64  // room for the point under test

	active    bool
	scaled    bool // the test is the single probe of BeginScaled
	value     float64
	length    float64
	predicted float64
	total     [1]float64 // room to sum it over the ranks
	taken     int
	kept      float64 // the share of the slope that is left at the scaled probe; 0 if unknown
	ratios    [len(probeSteps)]float64
}

// Begin starts at the frame's iterate, and moves X to the first probe.
func (d *Directional) Begin() { d.begin(false, probeSteps[0]*d.Frame.Length()/d.Frame.Optimality) }

// BeginScaled starts a test of one probe, at x − length·U²g for the variables' units U. Its
// outcomes are what it offers to the frame's best point, Mirrored and Sloping.
func (d *Directional) BeginScaled(length float64) { d.begin(true, length) }

// Scaled reports whether the latest test came from BeginScaled.
func (d *Directional) Scaled() bool { return d.scaled }

// Mirrored reports that f rose at the first probe by no more than twice the fall predicted, as it
// does when the gradient has the wrong sign. Past a minimum that is close by, it rises by far more.
func (d *Directional) Mirrored() bool { return -2 <= d.ratios[0] && d.ratios[0] < 0 }

// Sloping reports that by the gradient at the scaled probe, f falls on well beyond it, and by far more
// than rounding could hide; or that no probe was finite, so that nothing says otherwise.
func (d *Directional) Sloping() bool { return d.kept > 0.5 }

func (d *Directional) begin(scaled bool, length float64) {
	copy(d.X, d.Frame.X)
	copy(d.G, d.Frame.G)
	d.active, d.scaled, d.value, d.taken = true, scaled, d.Frame.F, 0
	d.probe(length)
}

func (d *Directional) probe(length float64) {
	x, slopes := d.Frame.X, d.G
	if d.Region != nil {
		slopes = d.Region.Reduced()
	}
	for i, from := range d.X {
		step := length * slopes[i]
		if d.scaled {
			step *= d.Frame.Unit(from) * d.Frame.Unit(from)
		}
		lower, upper := d.Box.Of(i)
		if x[i] = simd.Clip(from-step, lower, upper); !run.Finite(x[i]) {
			x[i] = from
		}
	}
	if d.Region != nil && !d.Region.Enter(x) {
		copy(x, d.X)
	}
	d.length, d.predicted = length, d.along(d.G)
}

// Next takes F at X, and reports whether it needs another. At the end the frame has its iterate back.
func (d *Directional) Next() bool {
	frame := d.Frame
	frame.Best.Offer(frame.X, nil, frame.F, d.value)
	if d.scaled {
		return d.nextScaled()
	}
	d.ratios[d.taken] = d.ratio()
	if d.taken++; d.taken == len(probeSteps) {
		d.Abandon()
		return false
	}
	longer := d.predicted
	if d.probe(probeSteps[d.taken] * frame.Length() / frame.Optimality); d.predicted < longer/2 {
		d.ratios[d.taken-1] = math.NaN() // the bounds cut both probes to one length, so they would agree whatever the gradient
	}
	return true
}

func (d *Directional) ratio() float64 {
	change := d.Frame.F - d.value
	if min(math.Abs(change), -d.predicted) <= 10*d.Frame.Noise(d.value) {
		return math.NaN()
	}
	return change / d.predicted
}

// nextScaled steps back from a probe that is not finite, which would prove nothing.
func (d *Directional) nextScaled() bool {
	frame := d.Frame
	if d.ratios[0], d.kept = d.ratio(), 0; frame.HasGradient && !frame.NearNoise(d.value, d.predicted) {
		d.kept = d.along(frame.G) / d.predicted
	}
	if !run.Finite(frame.F + d.kept) {
		if d.taken++; d.taken < len(probeSteps) {
			d.probe(d.length / 2)
			return true
		}
		d.kept = 1
	}
	d.Abandon()
	return false
}

// along returns the product of a gradient with the step to the probe.
func (d *Directional) along(g []float64) float64 {
	d.total[0] = 0
	for i, from := range d.X {
		d.total[0] += g[i] * (d.Frame.X[i] - from)
	}
	d.Frame.Reduce(d.total[:], nil)
	return d.total[0]
}

// Abandon gives the frame its iterate back.
func (d *Directional) Abandon() {
	if d.active {
		copy(d.Frame.X, d.X)
		copy(d.Frame.G, d.G)
		d.Frame.F, d.active = d.value, false
	}
}

// Verdict returns the limit of the ratios, and whether it is clearly not 1.
func (d *Directional) Verdict() (ratio float64, wrong bool) {
	ratio = d.ratios[2]
	doubt := max(math.Abs(d.ratios[1]-ratio), math.Abs(d.ratios[0]-d.ratios[1])/10)
	return ratio, math.Abs(ratio-1) > 0.1+10*doubt
}

// Persist visits the test.
func (d *Directional) Persist(a checkpoint.Archive) {
	a.Bool("directional.active", &d.active)
	a.Bool("directional.scaled", &d.scaled)
	a.Float("directional.value", &d.value)
	a.Float("directional.predicted", &d.predicted)
	a.Float("directional.kept", &d.kept)
	a.Float("directional.length", &d.length)
	a.Int("directional.taken", &d.taken, checkpoint.Between(0, 3))
	a.Floats("directional.ratios", d.ratios[:])
	if d.active {
		a.Floats("directional.x", d.X)
		a.Floats("directional.g", d.G)
	}
}
