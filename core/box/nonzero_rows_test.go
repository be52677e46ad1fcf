package box

import "testing"

func TestAFaceStepGathersMoreActiveRowsThanABatchTakes(t *testing.T) {
	for seed := range 2 {
		s := newFixture(uint64(seed), 200, 6, 7)
		m := newTestModel(s, seed == 0)
		x, q := addPairs(s, m)
		for _, place := range s.places[:120] {
			s.mask(0).Remove(place)
		}
		if active := s.mask(1).CountOutside(s.mask(0)); active <= batchSize || sparseRatio*active > blockSize {
			t.Fatalf("%d active variables have moved", active)
		}
		checkFaceStep(t, seed, s, m, x, q)
	}
}

func TestAStateSavedWithoutItsNonzeroRowsTakesTheSameStep(t *testing.T) {
	eachModel(func(seed int, s *fixture, m testModel) {
		x, q := addPairs(s, m)
		clear(s.mask(1))
		m.nonzeroRows.valid = false
		m.centre(0, false)
		checkFaceStep(t, seed, s, m, x, q)
	})
}

func TestNonzeroRowsHasEveryVariableThatMovedAndNoOtherActiveOne(t *testing.T) {
	eachModel(func(seed int, s *fixture, m testModel) {
		addPairs(s, m)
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
