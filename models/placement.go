package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// MarshalJSON writes the placement as the model file does: an object, in order.
func (p Placement) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, d := range p {
		name, err := json.Marshal(d.Software)
		if err != nil {
			return nil, err
		}
		copies, err := json.Marshal(d)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, name...), ':'), copies...)
	}
	return append(out, '}'), nil
}

// UnmarshalJSON reads what MarshalJSON writes, keeping the order. It refuses
// unknown and repeated keys. As usual, null leaves the placement as it is.
func (p *Placement) UnmarshalJSON(data []byte) error {
	if string(bytes.TrimSpace(data)) == "null" {
		return nil
	}
	in := json.NewDecoder(bytes.NewReader(data))
	out := Placement{}
	err := eachMember(in, func(name string) error {
		d := Deployment{Software: name}
		err := eachMember(in, func(key string) error {
			switch key {
			case "instances":
				return in.Decode(&d.Instances)
			case "replicas":
				return in.Decode(&d.Replicas)
			case "protocol":
				return in.Decode(&d.Protocol)
			case "primary":
				return in.Decode(&d.Primary)
			}
			return errors.New("unknown key; the keys are instances, replicas, protocol, primary")
		})
		out = append(out, d)
		return err
	})
	if err != nil {
		return fmt.Errorf("placement: %w", err)
	}
	*p = out
	return nil
}

// eachMember reads an object, calling read when the decoder stands at a member's value.
func eachMember(in *json.Decoder, read func(key string) error) error {
	if t, err := in.Token(); err != nil {
		return err
	} else if t != json.Delim('{') {
		return errors.New("expected an object")
	}
	seen := map[string]bool{}
	for in.More() {
		t, err := in.Token()
		if err != nil {
			return err
		}
		key, _ := t.(string) // the decoder allows no other key
		if seen[key] {
			return fmt.Errorf("the key %s is repeated", quote(key))
		}
		seen[key] = true
		if err := read(key); err != nil {
			return fmt.Errorf("%s: %w", quote(key), err)
		}
	}
	_, err := in.Token()
	return err
}
