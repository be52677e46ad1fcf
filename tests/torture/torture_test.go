package torture

import (
	"flag"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"corral/core"
	"corral/core/problem"
)

var (
	runs  = flag.Uint64("runs", briefRuns, "the number of trials")
	from  = flag.Uint64("from", 0, "the seed of the first trial")
	noisy = flag.Bool("noisy", false, "run only the trials with noise and differences of the objective")
	class = flag.String("class", "", "run only the trials of these classes")
	once  = flag.Bool("once", false, "leave out the second solve, which passes through a checkpoint")
	only  = flag.Int64("seed", -1, "run this trial alone, and print its requests")
	shown = flag.Int("shown", 3, "how many breaches of each kind to print")
)

const briefRuns = 2600

// mostRequests is far beyond what the budgets of a trial allow.
const mostRequests = 50000

// atSolution marks the ending of a run that gave up where it might have reported success.
const atSolution = " at a solution"

// run is one solve of a trial.
type run struct {
	*caller
	solver *core.Solver
	memory ledger
	moving bool // through a checkpoint, to another solver
	ending string
}

func (r *run) failure(err error) *breach {
	if is(err, problem.OutOfMemory) && r.memory.refuseAt > 0 {
		r.ending = "OUT_OF_MEMORY"
		return nil
	}
	return broke("5 error", "%v", err)
}

func (r *run) move() error {
	next, err := core.New(int64(r.n), &r.memory)
	if err != nil {
		return err
	}
	err = next.Restore(checkpointOf(r.solver))
	r.solver.Close()
	r.solver = next
	return err
}

func (r *run) serve(count int, request problem.Request) error {
	if count == r.stopAt {
		return r.solver.Stop()
	}
	if r.moving && count == r.moveAt {
		if err := r.move(); err != nil {
			return err
		}
	}
	if *only >= 0 && !r.moving {
		defer func() { fmt.Println(request, r.solver.X(), *r.solver.F(), r.solver.G(), r.spoilt) }()
	}
	return r.answer(r.solver, request)
}

func (r *run) solve() *breach {
	err := r.start(r.solver)
	for count := 1; err == nil; count++ {
		var request problem.Request
		request, err = r.solver.Step()
		if err != nil {
			break
		}
		if request == problem.Done {
			return r.end()
		}
		if count > mostRequests {
			return broke("5 hang", "%+v", r.solver.Result())
		}
		if b := r.checkRequest(request, r.solver); b != nil {
			return b
		}
		err = r.serve(count, request)
	}
	return r.failure(err)
}

func (r *run) end() *breach {
	result := r.solver.Result()
	r.ending = result.Status.String()
	if *only >= 0 {
		fmt.Printf("%+v\n", result)
	}
	r.absorb(r.solver.X()...)
	if finite(result.Value) {
		r.absorb(result.Value)
	}
	gaveUp := result.Status == problem.Stalled || result.Status == problem.BadGradient
	if gaveUp && finite(result.Value) && (!r.relaxed() || r.nearlyFeasible(r.solver.X())) && r.whyUnsolved(r.solver) == "" {
		r.ending += atSolution
	}
	return r.checkEnding(r.solver)
}

func (r *run) whole() (b *breach) {
	defer func() {
		if cause := recover(); cause != nil {
			b = broke("5 panic", "%v\n%s", cause, debug.Stack())
		}
	}()
	var err error
	r.solver, err = core.New(int64(r.n), &r.memory)
	if err != nil {
		b = r.failure(err)
	} else {
		b = r.solve()
		r.solver.Close()
	}
	if b == nil && r.memory.live != 0 {
		return broke("5 leak", "%d buffers", r.memory.live)
	}
	return b
}

// judge solves a trial twice. The second solve passes through a checkpoint, and must give the same bits.
func judge(t *trial) (ending string, b *breach) {
	first := run{caller: newCaller(t), memory: ledger{refuseAt: t.refuseAt}}
	if b := first.whole(); b != nil || *once || t.refuseAt > 0 && first.memory.calls >= t.refuseAt {
		return first.ending, b
	}
	second := run{caller: newCaller(t), moving: true}
	if b := second.whole(); b != nil {
		return first.ending, broke(b.name+", once restored", "%s", b.detail)
	}
	if first.trace != second.trace || first.ending != second.ending {
		return first.ending, broke("6 other bits", "restored at request %d; %s, then %s", t.moveAt, first.ending, second.ending)
	}
	return first.ending, nil
}

// Each of these trials has a kind of trouble that is too rare for the brief runs to meet.
func TestRareTrouble(t *testing.T) {
	for seed, trouble := range map[uint64]string{
		478832: "exact slopes that change f by less than its noise over one scale",
		833:    "a rise that is only noise",
		1138:   "a difference at a vertex of bounds and rows",
		1395:   "a short direction in small units",
		1603:   "a minimax run that NaNs hold back",
		1870:   "the noise of f taken for that of the violation",
		3047:   "a constant in f taken for its scale",
		4841:   "curvature learnt from noisy slopes",
		6314:   "noise that turns a slope into a constraint",
		10401:  "inexact slopes that look like noise",
		12350:  "a bend that looks like noise",
		33330:  "a difference beside a constraint with no finite gradient",
		6758:   "a direction that rounding turns into a bound",
		8993:   "differences of constraints in small units",
		18777:  "a far trial that dwarfs every gradient",
		26114:  "a QP's gap with uneven variables",
		27777:  "noise that looks like curvature to differences",
		42557:  "a gap hidden by one large variable",
		57156:  "a projected start that is all rounding",
		68608:  "differences that NaNs have shortened",
		73355:  "no finite probe",
		136865: "a rise in f that the gradient does not bear out",
		158217: "a tiny gradient on a degenerate cone",
		191569: "a probe near the rounding of f",
		207632: "multipliers from a retry in units",
		236394: "a false success that the first release had",
		324819: "another of those",
		334496: "a trial mended from far away",
		5165:   "error in the slopes that inflates the scale of f",
		5640:   "a vertex at which one step is far shorter than another",
		24225:  "a cone that is narrow only when measured in steps",
		32180:  "another of those",
		36755:  "a projected start that is the rounding of a row",
		38735:  "a tilted difference that NaNs have shortened",
		13394:  "noise that no search has shown",
		24052:  "another of those",
		38527:  "a third",
		17177:  "noise in a small minimax function, taken for a bend",
		195903: "noisy slopes that point out of a bound",
		531196: "faint noise at a start on a bound",
		26589:  "a kink that hides a slope in noise",
		37692:  "another of those",
		57983:  "a far trial that sets the scale of a noisy f",
		119062: "a step lost in the rounding of a tilt",
		200878: "a lower point on the line that measures noise",
		408463: "a rejected trial's differences taken for the iterate's",
		440570: "nothing but noise at the longest interval",
		467711: "an interval far wider than the inequalities allow",
		59531:  "shortened differences that resolve no slope",
		89197:  "a constant in f that excuses a residual at a kink",
		175023: "another of those",
		117475: "a valley that a named method cannot follow in noise",
		156526: "a start of 0 that only rounding moves inward",
		262724: "shortened differences in noise, at a corner",
		295654: "a constant in f that excuses a residual at a vertex",
		394187: "an infinite slope taken for noise",
		417136: "a far trial that promises no decrease, in noise",
		587308: "a constant in f that makes the noise look fine",
		645482: "slopes that promise more than the noise",
	} {
		for _, trial := range []*trial{draw(seed), drawWithHints(seed)} {
			if _, b := judge(trial); b != nil {
				t.Errorf("%s: promise %s: %s\n%v", trouble, b.name, b.detail, trial)
			}
		}
	}
}

func TestThePromisesHoldUnderTorture(t *testing.T) {
	first, end := *from, *from+*runs
	if *only >= 0 {
		first, end = uint64(*only), uint64(*only)+1
	}
	endings, breaches, successes := map[string]int{}, map[string]int{}, map[kind]int{}
	count, falseSuccesses := 0, 0
	for _, seed := range seedsBetween(first, end) {
		trial := drawWithHints(seed)
		if *noisy && (trial.noise == 0 || trial.words["gradient"] != "differences") {
			continue
		}
		if *class != "" && !strings.Contains(*class, trial.class) {
			continue
		}
		count++
		ending, b := judge(trial)
		endings[ending]++
		if ending == "CONVERGED" {
			successes[trial.kind]++
		}
		if b != nil {
			group := b.name + ": " + trial.class
			breaches[group]++
			if strings.HasPrefix(b.name, "2 false success") || strings.HasPrefix(b.name, "2 success") {
				falseSuccesses++
			}
			if breaches[group] <= *shown {
				t.Errorf("promise %s: %s\n%v", b.name, b.detail, trial)
			}
		}
	}
	t.Logf("%d runs ended as %v", count, endings)
	silent := endings["STALLED"+atSolution] + endings["BAD_GRADIENT"+atSolution]
	t.Logf("%.2f%% of them ended at a solution without saying so", 100*float64(silent)/float64(count))
	t.Logf("%d were false successes", falseSuccesses)
	for _, group := range slices.Sorted(maps.Keys(breaches)) {
		t.Fail()
		t.Logf("%6d broke promise %s", breaches[group], group)
	}
	// A method that always gave up would keep every promise.
	for _, k := range allKinds {
		if share := count / len(allKinds); successes[k] < share/10 && !(*noisy && k.program()) && (*class == "" || strings.Contains(*class, k.class)) {
			t.Errorf("%v converged in only %d of %d runs", k, successes[k], share)
		}
	}
}
