package driver

import "corral/core/internal/checkpoint"

// The values of field "phase" that only version 1 of the format has, or that had another meaning there.
const (
	v1Starting   = 1
	v1Checking   = 2
	v1Revisiting = 5
	v1Diagnosing = 6
	v1TwoPhase   = 9
	v1AtIterate  = 3 // of field "system.stage"
)

// v1Names are the present names of the fields that version 1 had for one function under bounds and rows.
var v1Names = map[string]string{
	"objective.asked": "oracle.wanted", "objective.hasValues": "oracle.hasValue", "system.central": "oracle.central",
	"objective.check.done": "check.done", "objective.check.estimate": "check.estimate",
}

// migrate rewrites the fields of version 1 of the format as those of the present one. The stopping test
// of that version kept other records, so the present one begins its own at the next iterate.
func migrate(r *checkpoint.Reader) {
	if r.Version() > 1 {
		return
	}
	for name, old := range v1Names {
		r.Copy(name, old)
	}
	old := r.StoredInt("phase")
	now, stage := phase(old), atIterate
	switch {
	case old == v1Starting || old == v1Checking: // a check begins again at the first iterate
		now, stage = moving, firstPoint
	case old == v1Revisiting:
		now, stage = moving, restarting
		r.SetInt("warm", 1)
	case old == v1Diagnosing || old == v1TwoPhase && r.StoredInt("system.stage") == v1AtIterate:
		now = testing
	case old == v1TwoPhase || now == moving:
		now, stage = moving, searching
	}
	r.SetInt("phase", int(now))
	r.SetInt("direct.stage", int(stage))
	r.SetInt("interior.polishDigits", 0)
	r.SetInt("interior.polished", 0)
	r.SetInt("qp.secondOrder", 0)
	migrateProbe(r, old)
}

// migrateProbe finds the iterate of a checkpoint that was saved at a point beside it.
func migrateProbe(r *checkpoint.Reader, old int) {
	r.Copy("interrupted.x", "x")
	r.Copy("interrupted.objectives", "f")
	r.Copy("interrupted.objectives", "minimax.values")
	r.Copy("interrupted.constraints", "inequalities.values")
	if old != v1TwoPhase {
		r.Copy("interrupted.gradient", "g")
	}
	switch {
	case old == v1Diagnosing:
		r.Copy("interrupted.x", "directional.x")
		r.Copy("interrupted.gradient", "directional.g")
		r.Copy("frame.f", "directional.value")
	case r.StoredInt("walk.active") != 0:
		r.CopyEntry("interrupted.x", r.StoredInt("walk.index"), "stencil.origin")
		r.Copy("frame.f", "walk.value")
	case r.StoredInt("objective.differences.walking") != 0:
		r.CopyEntry("interrupted.x", r.StoredInt("objective.jacobian.index"), "objective.stencil.origin")
		r.Copy("interrupted.objectives", "objective.jacobian.base")
	case r.StoredInt("constraints.differences.walking") != 0:
		r.CopyEntry("interrupted.x", r.StoredInt("constraints.jacobian.index"), "constraints.stencil.origin")
		r.Copy("interrupted.constraints", "constraints.jacobian.base")
	default:
		return
	}
	r.SetInt("interrupted", 1)
	if old == v1Checking {
		r.Copy("interrupted.gradient", "check.given")
	}
	if old == v1Checking || old == v1Diagnosing {
		r.SetInt("frame.hasGradient", 1)
		r.SetInt("objective.hasValues", 1)
		r.SetInt("objective.asked", 0)
	}
}
