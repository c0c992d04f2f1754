package importer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/compose"
	"github.com/outlast/outlast/importer/internal/kube"
	"github.com/outlast/outlast/importer/internal/source"
	"github.com/outlast/outlast/internal/text"
)

var (
	brokenFile = cluster.Caveat{ID: "broken-file", Blocks: cluster.Always,
		Text: "objects in the bundle could not be read, and are left out"}
	notListed = cluster.Caveat{ID: "not-listed", Blocks: cluster.Always,
		Text: "listing these kinds failed or was forbidden, so the model lacks what they say"}
	notRendered = cluster.Caveat{ID: "not-rendered", Blocks: cluster.Always,
		Text: "these files are templates, and are left out (for Helm's, import what `helm template` prints)"}
	dispensableNotListed = cluster.Caveat{ID: "not-listed-minor", Blocks: cluster.Never,
		Text: "listing these kinds failed or was forbidden; only their pods that run now are counted"}
)

// A reader hands each document to the package for its format.
type reader struct {
	notes   *cluster.Notes
	objects *kube.Objects
	stacks  *compose.Stacks
	// conversion is set once Kubernetes objects have been made a cluster.
	conversion *kube.Conversion
	// The position of a document of each format, if there is one.
	kubeAt, composeAt string

	// inBundles has the objects read from bundles, which hold many twice.
	inBundles map[identity]bool
	// whole has the stems of the files that were read without a fault.
	whole              map[string]bool
	broken             []fault
	unlisted           []string
	skipped, templates []string
	packedCompose      string
}

type identity struct{ uid, kind, namespace, name string }

type fault struct {
	file source.File
	err  error
}

func (r *reader) read(ctx context.Context, in Input, options cluster.Options) (*cluster.Cluster, error) {
	r.inBundles, r.whole = map[identity]bool{}, map[string]bool{}
	if in.Context != "" || in.CurrentContext {
		listing, err := source.ListCluster(ctx, in.Context)
		if err != nil {
			return nil, err
		}
		for _, kind := range listing.Forbidden {
			r.noteUnlisted(kind)
		}
		if err := r.file(ctx, listing.File, listing.Text); err != nil {
			return nil, err
		}
		if r.kubeAt == "" && len(r.unlisted) == 0 {
			return nil, fmt.Errorf("%s: kubectl get printed no object", listing.File.Name())
		}
	}
	if err := source.Walk(ctx, in.Paths, in.Stdin, source.Visitor{
		File:        func(f source.File, content []byte) error { return r.file(ctx, f, content) },
		Unreadable:  r.unreadable,
		Skipped:     r.skip,
		NotFollowed: r.notFollowed,
	}); err != nil {
		return nil, err
	}
	r.noteLeftOut()
	c, err := r.cluster(in, options)
	switch { // what was left out may be why there are no nodes, or no objects
	case err != nil && len(r.broken) > 0 && r.kubeAt != "":
		err = fmt.Errorf("%w\nnot all could be read: %w", err, r.broken[0].err)
	case err != nil && len(r.unlisted) > 0:
		err = fmt.Errorf("%w\nlisting these kinds failed or was forbidden: %s", err, strings.Join(r.unlisted, ", "))
	}
	return c, err
}

func (r *reader) cluster(in Input, options cluster.Options) (*cluster.Cluster, error) {
	switch {
	case r.kubeAt != "" && r.composeAt != "":
		return nil, fmt.Errorf("%s is a Compose file and %s a Kubernetes object; import one format at a time", r.composeAt, r.kubeAt)
	case r.kubeAt != "":
		var err error
		if r.conversion, err = r.objects.Convert(options); err != nil {
			return nil, err
		}
		return r.conversion.Cluster, nil
	case r.composeAt != "":
		return r.stacks.Cluster(options)
	case len(r.broken) > 0:
		return nil, r.broken[0].err
	case r.packedCompose != "":
		return nil, fmt.Errorf("%s: a Compose file may need the files beside it, so unpack it first", r.packedCompose)
	case len(r.templates) > 0:
		return nil, fmt.Errorf("%s: this is a template; if it is Helm's, import what `helm template` prints", r.templates[0])
	case len(in.Paths) == 1:
		return nil, fmt.Errorf("%s: there is no Kubernetes object or Compose service in it", source.File{Path: in.Paths[0]}.Name())
	}
	return nil, errors.New("there is no Kubernetes object or Compose service in the files")
}

func (r *reader) file(ctx context.Context, f source.File, content []byte) error {
	if kind, failed := f.FailedListing(content); failed {
		r.noteUnlisted(kind)
		return nil
	}
	switch _, named := f.Kind(); {
	case f.IsTemplate(content):
		r.templates = append(r.templates, f.Name())
		return nil
	case f.InBundle && named && strings.HasSuffix(f.Path, ".json") && len(bytes.TrimSpace(content)) == 0:
		return r.refuse(f, fmt.Errorf("%s: the file is empty", f.Name()))
	case f.InFolder && !named && !source.MayHoldInput(content):
		r.skip(f)
		return nil
	}
	if !f.InBundle { // there, a fault in one object does not end the import
		if err := kube.CheckLimitsAhead(f.Name(), content); err != nil {
			return err
		}
	}
	var fatal error
	used, faults := false, len(r.broken)
	err := source.Documents(f.Name(), content, func(doc source.Document) error {
		taken, err := r.add(f, doc)
		if used = used || taken; err != nil {
			err = r.refuse(f, err)
		}
		fatal = cmp.Or(err, r.objects.CheckLimits(doc), ctx.Err())
		return fatal
	})
	switch {
	case fatal != nil:
		return fatal
	case err != nil && (used || !f.InFolder):
		return r.refuse(f, err)
	case err != nil:
		return r.unreadable(f, content, err)
	case used:
		r.whole[f.Stem()] = r.whole[f.Stem()] || len(r.broken) == faults
	case f.InFolder && len(r.broken) == faults:
		r.skip(f)
	}
	return nil
}

// add reads a document, and reports whether it is an object or a Compose file.
func (r *reader) add(f source.File, doc source.Document) (bool, error) {
	if doc.InUnendedList() {
		return true, doc.Errorf("the list ends without its kind, so the file was cut short")
	}
	recognized := kube.Recognizes(doc)
	if !recognized && f.InFolder && doc.Get("metadata").Has("name") && (f.InBundle || doc.IsItem) {
		if kind, ok := f.Kind(); ok {
			doc.List, recognized = kind.List(), true
		}
	}
	switch {
	case recognized:
		if r.kubeAt == "" {
			r.kubeAt = doc.Position()
		}
		if f.InBundle && r.readBefore(doc) {
			return true, nil
		}
		return true, r.objects.Add(doc)
	case compose.Recognizes(doc) && !f.IsHelmValues():
		if f.Packed || f.InBundle {
			r.packedCompose = doc.Position()
			if !f.InFolder {
				return false, doc.Errorf("a Compose file may need the files beside it, so unpack it first")
			}
			return false, nil
		}
		r.composeAt = doc.Position()
		r.stacks.Add(f, doc)
		return true, nil
	case doc.Has("metadata") && doc.Has("spec") && (!f.InFolder || bearsOnModel(doc)):
		return false, doc.Errorf("the object has no kind")
	case f.InFolder || doc.IsEmpty():
		return false, nil
	case doc.Has("computers"):
		return false, doc.Errorf("this is a model already; outlast solve reads it")
	}
	return false, doc.Errorf("this is neither a Kubernetes object, which has apiVersion and kind, nor a Compose file, which has services")
}

// bearsOnModel reports whether an object of no known kind has the fields of one that an import reads.
func bearsOnModel(doc source.Document) bool {
	fields := []string{"containers", "template", "replicas", "selector", "ports", "accessModes", "hard", "limits", "taints", "podCIDR"}
	return slices.ContainsFunc(fields, doc.Get("spec").Has) || doc.Get("status").Has("allocatable")
}

// readBefore reports whether a bundle has shown this very object already.
func (r *reader) readBefore(doc source.Document) bool {
	meta := doc.Get("metadata")
	kind := cmp.Or(doc.Get("kind").Text(), strings.TrimSuffix(doc.List.Get("kind").Text(), "List"))
	id := identity{meta.Get("uid").Text(), kind, meta.Get("namespace").Text(), meta.Get("name").Text()}
	before := r.inBundles[id]
	r.inBundles[id] = id.uid != "" // manifests have none, and the later one counts
	return before
}

// refuse deals with a fault in objects. Whoever has a bundle cannot mend it, so there it is a caveat.
func (r *reader) refuse(f source.File, err error) error {
	if !f.InBundle {
		return err
	}
	r.broken = append(r.broken, fault{f, err})
	return nil
}

func (r *reader) unreadable(f source.File, content []byte, err error) error {
	if f.HoldsInput(content) {
		return r.refuse(f, err)
	}
	r.skip(f)
	return nil
}

func (r *reader) skip(f source.File) { r.skipped = append(r.skipped, f.Name()) }

func (r *reader) notFollowed(f source.File) {
	if _, named := f.Kind(); named && f.InBundle {
		r.broken = append(r.broken, fault{f, fmt.Errorf("%s: links and paths that lead outside are not followed", f.Name())})
	}
	r.notes.Add(cluster.Skipped, "links, special files and paths that lead outside", f.Name())
}

func (r *reader) noteUnlisted(kind source.Kind) {
	caveat := notListed
	if kind.Dispensable {
		caveat = dispensableNotListed
	}
	r.notes.CaveatAbout(caveat, kind.Resource)
	r.unlisted = append(r.unlisted, kind.Resource)
}

func (r *reader) noteLeftOut() {
	// troubleshoot.sh writes custom resources as JSON and as YAML, and its redaction can break the YAML.
	r.broken = slices.DeleteFunc(r.broken, func(b fault) bool {
		return strings.Contains(b.file.Path, "custom-resources") && r.whole[b.file.Stem()]
	})
	for _, b := range r.broken {
		r.notes.CaveatAbout(brokenFile, b.err.Error())
	}
	const shown = 3
	if n := len(r.skipped); n > 0 {
		names := strings.Join(r.skipped[:min(shown, n)], ", ")
		if n > shown {
			names += ", ..."
		}
		r.notes.Add(cluster.Skipped, text.Count(n, "file", "files")+" with neither Kubernetes objects nor Compose services", names)
	}
	if len(r.templates) > 0 {
		r.notes.CaveatAbout(notRendered, r.templates...)
	}
}
