package nlp

import (
	"os"
	"strconv"
	"strings"
)

var table = func() map[string]float64 {
	m := map[string]float64{}
	text, _ := os.ReadFile("/tmp/w/t/tune2")
	for _, kv := range append(os.Environ(), strings.Fields(string(text))...) {
		k, v, _ := strings.Cut(kv, "=")
		if x, err := strconv.ParseFloat(v, 64); err == nil && strings.HasPrefix(k, "T_") {
			m[k[2:]] = x
		}
	}
	return m
}()

func tune(name string, value float64) float64 {
	if v, ok := table[name]; ok {
		return v
	}
	return value
}

var debug = tune("debug", 0) != 0
