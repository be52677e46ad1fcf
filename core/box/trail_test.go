package box

import "testing"

func TestAFaceStepGathersMoreHeldRowsThanABatchTakes(t *testing.T) {
	for seed := range 2 {
		s := newStand(uint64(seed), 200, 6, 7)
		m := newPupil(s, seed == 0)
		x, q := teach(s, m)
		for _, place := range s.places[:120] {
			s.mask(0).Remove(place)
		}
		if held := s.mask(1).CountOutside(s.mask(0)); held <= batchSize || sparseShare*held > blockSize {
			t.Fatalf("%d held variables have moved", held)
		}
		checkFaceStep(t, seed, s, m, x, q)
	}
}

func TestAStateSavedWithoutItsTrailTakesTheSameStep(t *testing.T) {
	eachModel(func(seed int, s *stand, m pupil) {
		x, q := teach(s, m)
		clear(s.mask(1))
		m.trail.kept = false
		m.centre(0, false)
		checkFaceStep(t, seed, s, m, x, q)
	})
}

func TestTheTrailHasEveryVariableThatMovedAndNoOtherThatIsHeld(t *testing.T) {
	eachModel(func(seed int, s *stand, m pupil) {
		teach(s, m)
		m.solve(m.faceWeights)
		for i := range s.n {
			moved := false
			for _, step := range s.columns()[s.Pairs():] {
				moved = moved || step[i] != 0
			}
			if marked := s.mask(1).Has(i); marked != moved && (moved || !s.mask(0).Has(i)) {
				t.Fatalf("seed %d: variable %d has moved: %v; it is marked: %v", seed, i, moved, marked)
			}
		}
	})
}
