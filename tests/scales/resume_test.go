package scales

import (
	"math/rand/v2"
	"testing"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

func TestUnevenUnitsSurviveACheckpoint(t *testing.T) {
	for _, form := range everyForm {
		for _, hessian := range []string{"none", "matrix", "products"} {
			if hessian != "none" && (form == "inequality" || form == "minimax") {
				continue
			}
			random := rand.New(rand.NewPCG(3, 1))
			p := forms[form](random, decay(random))
			q := drawUnits(random, len(p.Start), false).apply(p)
			q.Name = form + ", Hessian " + hessian
			r := solvetest.LaunchWith(t, q, "auto", core.Derivatives{Gradient: "separate", Hessian: hessian})
			r.WantResumes(mostEvaluations, (*solvetest.Run).MoveToEmptySolver)
			if r.Result().Status != problem.Converged {
				r.Errorf("no success")
			}
		}
	}
}
