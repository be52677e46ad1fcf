package legacy

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// scientific writes v as Fortran's 1P,Dw.d does, or with the letter E as 1P,Ew.d.
func scientific(v float64, width, decimals int, letter string) string {
	if words, special := notFinite(v, width); special {
		return words
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', decimals, 64), "e")
	if len(exponent) > 3 {
		letter = ""
	}
	return fmt.Sprintf("%*s", width, mantissa+letter+exponent)
}

func double(v float64, width, decimals int) string { return scientific(v, width, decimals, "D") }

func notFinite(v float64, width int) (words string, special bool) {
	switch {
	case math.IsNaN(v):
		words = "NaN"
	case math.IsInf(v, 1):
		words = "Infinity"
	case math.IsInf(v, -1):
		words = "-Infinity"
	default:
		return "", false
	}
	return fmt.Sprintf("%*s", width, words), true
}

// listed writes v as gfortran's list-directed output does, with its leading blank.
func listed(v float64) string {
	if words, special := notFinite(v, 26); special {
		return words
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', 16, 64), "e")
	exponent, _ := strconv.Atoi(power)
	if exponent < -1 || exponent > 16 {
		return fmt.Sprintf("%21sE%+04d", mantissa, exponent)
	}
	return fmt.Sprintf("%#21.*f     ", 16-exponent, v)
}

// integer writes v as Iw does.
func integer[T int | int32 | int64](v T, width int) string {
	if text := fmt.Sprintf("%*d", width, v); len(text) == width {
		return text
	}
	return strings.Repeat("*", width)
}

// vector writes six numbers to a line, after a label of four characters.
func vector(label string, v []float64) string {
	var text strings.Builder
	text.WriteString(label)
	for i, entry := range v {
		if i > 0 && i%6 == 0 {
			text.WriteString("\n    ")
		}
		text.WriteString(" " + double(entry, 11, 4))
	}
	if len(v) == 6 && label != "    " { // the format's first line ends in a slash
		text.WriteString("\n")
	}
	return text.String() + "\n"
}
