package yamlfile

// maxFollowed bounds the bytes that a skim reads again for aliases. The limits on values
// would not, as an anchor may span any number of comments.
const maxFollowed = 256 << 20

// An anchor has what it takes to walk its value again. Its end is 0 while it is open.
type anchor struct {
	start, end        int
	lineStart, column int
	item, flow        bool
	size              size
	earlier           *anchor // of the same name
}

type anchors struct {
	byName map[string]*anchor
	budget int
}

// before returns the anchor that an alias at the offset stands for, or nil.
func (as *anchors) before(name []byte, offset int) *anchor {
	a := as.byName[string(name)]
	for ; a != nil && a.start > offset; a = a.earlier {
		as.budget--
	}
	if a == nil || a.end == 0 {
		return nil
	}
	return a
}

func (w *walker) openAnchor() {
	name, outer := string(w.name()), w.top()
	f := frame{column: outer.column, item: outer.item, before: w.total}
	if !w.again {
		f.anchor = &anchor{start: w.at, lineStart: w.lineStart, column: f.column, item: f.item, flow: w.brackets > 0, earlier: w.anchors.byName[name]}
		w.anchors.byName[name] = f.anchor
	}
	w.push(f)
	w.afterAnchor = true
}

// show gives check the token and, if check asks to follow an alias, what that stands for, up to
// some levels of aliases. It reports false if the skim must end, as check would miss a token.
func (w *walker) show(check Check, levels int) (refusal *Error, ok bool) {
	w.Follow = false
	if refusal := check(&w.Token); refusal != nil || !w.Alias || !w.Follow {
		return refusal, refusal == nil
	}
	a := w.alias
	if a == nil || levels == 0 {
		return nil, false
	}
	w.anchors.budget -= a.end - a.start
	value := &walker{
		Token: Token{Path: w.Path, Offset: w.Offset}, text: w.text[:a.end], at: a.start, lineStart: a.lineStart,
		anchors: w.anchors, again: true,
	}
	value.push(frame{column: a.column, item: a.item, bracket: a.flow})
	if a.flow {
		value.brackets++
	}
	for value.at < a.end {
		found, ok := value.step()
		if !ok || w.anchors.budget < 0 {
			return nil, false
		} else if !found {
			continue
		}
		if refusal, ok := value.show(check, levels-1); !ok {
			return refusal, false
		}
	}
	return nil, true
}
