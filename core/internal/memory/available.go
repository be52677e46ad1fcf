package memory

import (
	"math"
	"os"
	"strconv"
	"strings"

	"corral/core/problem"
)

// Demand refuses, as a failed allocation does, a need that the machine cannot meet. An allocator
// alone would not: Linux grants more memory than it has, and kills the process that uses it.
func Demand(what string, bytes float64) {
	if bytes < 1<<26 {
		return
	}
	if have := available(); bytes > have {
		panic(problem.OutOfMemory.Errorf("out of memory: %s needs %.3g GB, and %.3g GB are available", what, bytes/1e9, have/1e9))
	}
}

// available returns the bytes that this process could still fill, as far as the system tells.
func available() float64 {
	return min(1<<46, 1024*numberIn("/proc/meminfo", "MemAvailable:")+1024*numberIn("/proc/meminfo", "SwapFree:"),
		numberIn("/sys/fs/cgroup/memory.max", ""))
}

// numberIn returns the number that follows a label in a file, or +Inf.
func numberIn(path, label string) float64 {
	text, _ := os.ReadFile(path) // a system without the file sets no limit through it
	_, rest, _ := strings.Cut(string(text), label)
	for word := range strings.FieldsSeq(rest) {
		if number, err := strconv.ParseFloat(word, 64); err == nil {
			return number
		}
		break
	}
	return math.Inf(1)
}
