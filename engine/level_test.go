package engine

import (
	"reflect"
	"testing"
)

func TestAddSumsEveryFigure(t *testing.T) {
	var sum, one Level
	for _, figure := range reflect.ValueOf(&one).Elem().Fields() {
		figure.SetInt(1)
	}
	sum.Add(one)
	sum.Add(one)
	for field, figure := range reflect.ValueOf(sum).Fields() {
		if (figure.Int() == 2) == (field.Name == "Level") {
			t.Errorf("%s is %d", field.Name, figure.Int())
		}
	}
}
