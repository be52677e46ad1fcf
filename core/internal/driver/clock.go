package driver

import (
	"time"

	"corral/core/internal/checkpoint"
)

// clock times a solve. The time that a checkpoint spends on the shelf does not count.
type clock struct {
	before  float64
	since   time.Time
	ticking bool
}

func (c *clock) start() { *c = clock{since: time.Now(), ticking: true} }
func (c *clock) stop()  { *c = clock{before: c.seconds()} }

func (c *clock) seconds() float64 {
	if !c.ticking {
		return c.before
	}
	return c.before + time.Since(c.since).Seconds()
}

func (c *clock) persist(codec checkpoint.Codec) {
	c.before, c.since = c.seconds(), time.Now()
	codec.Float("clock.seconds", &c.before)
	codec.Bool("clock.ticking", &c.ticking)
}
