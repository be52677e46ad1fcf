package driver

import "corral/core/internal/checkpoint"

// The values of field "phase" that only version 1 of the format has.
const (
	v1Starting   = 1
	v1Revisiting = 5
	v1TwoPhase   = 9
	v1AtIterate  = 3 // of field "system.stage"
)

// migrate rewrites the fields of an earlier format as those of the present one.
func migrate(r *checkpoint.Reader) {
	if r.Version() > 1 {
		return
	}
	var old, twoPhaseStage int
	r.Int("phase", &old, checkpoint.Between(0, v1TwoPhase))
	r.Int("system.stage", &twoPhaseStage, checkpoint.Count)
	now, stage := phase(old), atIterate
	switch {
	case old == v1Starting:
		now, stage = moving, firstPoint
	case old == v1Revisiting:
		now, stage = moving, restarting
	case old == v1TwoPhase && twoPhaseStage == v1AtIterate:
		now = testing
	case old == v1TwoPhase || now == moving:
		now, stage = moving, searching
	case now == checking: // the method had not begun, and does so after the check
		stage = firstPoint
	}
	r.SetInt("phase", int(now))
	r.SetInt("direct.stage", int(stage))
}
