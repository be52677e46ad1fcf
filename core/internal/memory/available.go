package memory

import (
	"math"
	"os"
	"strconv"
	"strings"

	"corral/core/problem"
)

const (
	// minCheckedBytes, 64 MB, is the least request that is worth reading the system's files for (empirical).
	minCheckedBytes = 1 << 26
	// maxBytes is half of a 47-bit user address space, for a system that reports no limit.
	maxBytes = 1 << 46
)

// Demand panics, as a failed allocation does, if the machine does not have the given memory. An allocator alone
// would not fail: Linux overcommits, and kills the process that then uses the memory.
func Demand(what string, bytes float64) {
	if bytes < minCheckedBytes {
		return
	}
	if have := available(); bytes > have {
		panic(problem.OutOfMemory.Errorf("out of memory: %s needs %.3g GB, and %.3g GB are available", what, bytes/1e9, have/1e9))
	}
}

// available returns the bytes that this process could still fill, as far as the system tells.
func available() float64 {
	return min(maxBytes, 1024*numberIn("/proc/meminfo", "MemAvailable:")+1024*numberIn("/proc/meminfo", "SwapFree:"),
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
