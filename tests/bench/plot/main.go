// Plot draws Dolan and Moré's performance profiles from the costs that profiles.py writes.
//
//	plot COSTS.csv FOLDER
//
// It is a module of its own, so that gonum/plot is no dependency of the library.
package main

import (
	"image/color"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

var figures = []struct{ file, measure, title string }{
	{"profile-evaluations.png", "evaluations", "Evaluations of f and of the gradient"},
	{"profile-time.png", "seconds", "Processor time"},
}

// Okabe and Ito's colours stay distinct for colour-blind readers.
var colours = []color.RGBA{{213, 94, 0, 255}, {0, 114, 178, 255}, {0, 0, 0, 255}, {0, 158, 115, 255}}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: plot COSTS.csv FOLDER")
	}
	for _, figure := range figures {
		table, err := readCosts(os.Args[1], figure.measure)
		if err == nil {
			err = draw(table, figure.title, filepath.Join(os.Args[2], figure.file))
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

func draw(table costs, title, path string) error {
	widest := 2.0
	for _, method := range table.methods {
		widest = slices.Max(append(table.ratios(method), widest))
	}
	widest = math.Exp2(math.Floor(math.Log2(widest)) + 1)

	figure := newFigure(title, widest)
	for i, method := range table.methods {
		line, err := plotter.NewLine(profile(table.ratios(method), len(table.byProblem), widest))
		if err != nil {
			return err
		}
		line.StepStyle, line.Width = plotter.PostStep, 1.5
		line.Color, line.Dashes = colours[i%len(colours)], plotutil.Dashes(i)
		figure.Add(line)
		figure.Legend.Add(method, line)
	}
	return figure.Save(15*vg.Centimeter, 10*vg.Centimeter, path)
}

func newFigure(title string, widest float64) *plot.Plot {
	var ticks plot.ConstantTicks
	for factor := 1.0; factor <= widest; factor *= 2 {
		ticks = append(ticks, plot.Tick{Value: factor, Label: strconv.Itoa(int(factor))})
	}
	figure := plot.New()
	figure.Title.Text = title
	figure.X.Label.Text, figure.X.Scale, figure.X.Tick.Marker = "Factor of the least cost", plot.LogScale{}, ticks
	figure.Y.Label.Text, figure.Y.Min, figure.Y.Max = "Share of the problems solved", 0, 1
	return figure
}

// profile returns the corners of the share of all problems whose ratio is at most a given factor.
func profile(ratios []float64, problems int, widest float64) plotter.XYs {
	corners := plotter.XYs{{X: 1}}
	for i, ratio := range ratios {
		corners = append(corners, plotter.XY{X: ratio, Y: float64(i+1) / float64(problems)})
	}
	return append(corners, plotter.XY{X: widest, Y: corners[len(corners)-1].Y})
}
