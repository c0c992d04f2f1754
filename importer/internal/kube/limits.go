package kube

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/source"
)

var (
	errNodes = fmt.Errorf("the files have more than the limit of %d nodes", cluster.MaxNodes)
	errCount = fmt.Errorf("expected a number from 0 to the limit of %d", cluster.MaxReplicas)
)

// counts are lower bounds on the replicas, by the controllers and by the pods that were read so far.
type counts struct{ desired, pods int }

// count adds an object to the counts, or with a sign of -1 takes it off.
func (c *counts) count(object metav1.Object, sign int) {
	if isIgnored(object.GetAnnotations()["outlast/ignore"]) {
		return
	}
	switch o := object.(type) {
	case *controller:
		if o.kind != daemonSet && controllerOf(o) == nil && !isIgnored(o.template.Annotations["outlast/ignore"]) {
			c.desired += sign * o.desired()
		}
	case *corev1.Pod:
		if !isOver(o) {
			c.pods += sign
		}
	}
}

// CheckLimits reports whether the objects up to doc are too many, so that the rest need not be read.
func (o *Objects) CheckLimits(doc source.Document) error {
	switch {
	case len(o.nodes.all) > cluster.MaxNodes:
		return doc.Errorf("%w", errNodes)
	case max(o.counts.desired, o.counts.pods) > cluster.MaxReplicas:
		return doc.Errorf("%w", cluster.ErrReplicas)
	}
	return nil
}

// CheckLimitsAhead refuses a long file with too many nodes or replicas, wherever they stand in it. It reads only the
// objects that may say so, and those only if the bare words and numbers in the text could add up to a limit.
func CheckLimitsAhead(name string, text []byte) error {
	if !source.IsLong(text) {
		return nil
	}
	nodes, replicas := mentionsOfNodes(text) > cluster.MaxNodes, sumOfReplicas(text) > cluster.MaxReplicas
	if !nodes && !replicas {
		return nil
	}
	wanted := func(part []byte) bool {
		return nodes && mentionsOfNodes(part) > 0 || replicas && sumOfReplicas(part) > 0
	}
	o := NewObjects(&cluster.Notes{})
	return source.Preview(name, text, wanted, func(doc source.Document) error {
		if !Recognizes(doc) {
			return nil
		}
		if err := o.Add(doc); errors.Is(err, errCount) {
			return err
		}
		return o.CheckLimits(doc) // any other fault is reported in its turn
	})
}

func mentionsOfNodes(text []byte) (n int) {
	for _, rest, found := bytes.Cut(text, []byte("Node")); found; _, rest, found = bytes.Cut(rest, []byte("Node")) {
		if len(rest) == 0 || bytes.IndexByte([]byte("\",}\n"), rest[0]) >= 0 {
			n++
		}
	}
	return n
}

// sumOfReplicas adds up the numbers after the key replicas.
func sumOfReplicas(text []byte) (sum int64) {
	for _, rest, found := bytes.Cut(text, []byte("plicas")); found; _, rest, found = bytes.Cut(rest, []byte("plicas")) {
		if key := text[:len(text)-len(rest)]; !bytes.HasSuffix(key, []byte("replicas")) {
			continue
		}
		rest = bytes.TrimLeft(rest, "\": ")
		digits := rest[:len(rest)-len(bytes.TrimLeft(rest, "0123456789"))]
		n, _ := strconv.ParseInt(string(digits), 10, 32) // 0 for no digits, and the largest for too many
		sum += n
	}
	return sum
}
