package source

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"slices"
	"testing"
)

// FuzzWalk gives any bytes to the readers of archives, and what comes out of those to the parser.
func FuzzWalk(f *testing.F) {
	const name, node = "cluster-resources/nodes.json", `{"items": [{"metadata": {"name": "a"}}]}`
	var tarred, zipped, gzipped bytes.Buffer
	tw, zw, gw := tar.NewWriter(&tarred), zip.NewWriter(&zipped), gzip.NewWriter(&gzipped)
	errHeader := tw.WriteHeader(&tar.Header{Name: name, Size: int64(len(node))})
	_, errTar := tw.Write([]byte(node))
	entry, err := zw.Create(name)
	if err := errors.Join(err, errHeader, errTar, tw.Close()); err != nil {
		f.Fatal(err)
	}
	_, errZip := entry.Write([]byte(node))
	_, errGzip := gw.Write(tarred.Bytes())
	if err := errors.Join(errZip, errGzip, zw.Close(), gw.Close()); err != nil {
		f.Fatal(err)
	}
	for _, seed := range [][]byte{tarred.Bytes(), zipped.Bytes(), gzipped.Bytes(), []byte(node + "\n==== START logs for a ====\nb\n==== END logs for a ====\n")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		err := Walk(t.Context(), []string{Stdin}, bytes.NewReader(data), Visitor{
			File: func(file File, text []byte) error {
				file.FailedListing(text)
				file.IsTemplate(text)
				return Documents(file.Name(), text, func(Document) error { return nil })
			},
			Unreadable:  func(_ File, _ []byte, err error) error { return err },
			Skipped:     func(File) {},
			NotFollowed: func(File) {},
		})
		if err != nil && !bytes.HasPrefix([]byte(err.Error()), []byte("<stdin>")) {
			t.Fatalf("the error names no file: %v", err)
		}
	})
}

// FuzzLists holds the reading of a list item by item against the parsing of it as a whole.
func FuzzLists(f *testing.F) {
	f.Add("kind: List\nitems:\n- kind: A\n  metadata:\n    name: a\n- kind: B\n  metadata: {name: \"b\n- c\"}\n")
	f.Add("apiVersion: v1\nitems:\n  - kind: &k A\n  # between\n  - kind: *k\n  -\nkind: List\n")
	f.Add("items:\n- kind: |\n    text\n- - kind: 'C'\n")
	f.Fuzz(func(t *testing.T, text string) {
		data, err := normalize([]byte(text))
		if err != nil {
			return
		}
		var seen []string
		r := newReader("f", func(doc Document) error {
			seen = append(seen, doc.Get("kind").Text()+" "+doc.Get("metadata").Get("name").Text())
			return nil
		})
		for doc := range splitDocuments(span{Text: data, Line: 1}) {
			values, err := r.parseYAML(doc)
			for _, v := range values {
				err = errors.Join(err, r.emit(v, Value{}, false))
			}
			whole := seen
			if seen = nil; err != nil {
				return
			}
			if err := r.readYAML(doc); err != nil || !slices.Equal(seen, whole) {
				t.Fatalf("item by item: %q, %v; as a whole: %q", seen, err, whole)
			}
			seen = nil
		}
	})
}
