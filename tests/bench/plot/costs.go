package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
)

// costs holds one measure for every method and problem. An unsolved problem costs +Inf.
type costs struct {
	methods   []string
	byProblem map[string]map[string]float64
}

// readCosts reads one column of a table whose first two are the problem and the method.
func readCosts(path, measure string) (costs, error) {
	file, err := os.Open(path)
	if err != nil {
		return costs{}, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return costs{}, err
	}
	if len(rows) < 2 || !slices.Contains(rows[0], measure) {
		return costs{}, fmt.Errorf("%s holds no %s", path, measure)
	}
	column := slices.Index(rows[0], measure)
	table := costs{byProblem: map[string]map[string]float64{}}
	for _, row := range rows[1:] {
		cost, err := strconv.ParseFloat(row[column], 64)
		if err != nil {
			return costs{}, err
		}
		table.add(row[0], row[1], cost)
	}
	return table, nil
}

func (c *costs) add(problem, method string, cost float64) {
	if !slices.Contains(c.methods, method) {
		c.methods = append(c.methods, method)
	}
	if c.byProblem[problem] == nil {
		c.byProblem[problem] = map[string]float64{}
	}
	c.byProblem[problem][method] = cost
}

// ratios returns, in rising order, the method's cost over the least cost on each problem that it solves.
func (c *costs) ratios(method string) []float64 {
	var ratios []float64
	for _, row := range c.byProblem {
		least := math.Inf(1)
		for _, cost := range row {
			least = min(least, cost)
		}
		if !math.IsInf(row[method], 1) {
			ratios = append(ratios, row[method]/least)
		}
	}
	slices.Sort(ratios)
	return ratios
}
