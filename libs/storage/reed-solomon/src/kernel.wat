;; Adds multiples of a run of bytes to other runs, in GF(2^8), 16 bytes at a step. `npm run generate` assembles it.
;;
;; A product is linear in the byte, so c·b = c·(low half of b) + c·(high half of b). Each half has 16 values, and one
;; swizzle looks up 16 of them at once (Plank, Greenan and Miller, FAST 2013). The tables for c are the 32 bytes at
;; address 32·c. Every length is a multiple of 64, and not 0.
(module
  (import "kernel" "memory" (memory 1))

  ;; sum += source. With one XOR at a step, most of the time would be the loop's own.
  (func (export "add") (param $source i32) (param $length i32) (param $sum i32)
    (local $end i32)
    (local.set $end (i32.add (local.get $source) (local.get $length)))
    (loop $next
      (v128.store offset=0 (local.get $sum)
        (v128.xor (v128.load offset=0 (local.get $sum)) (v128.load offset=0 (local.get $source))))
      (v128.store offset=16 (local.get $sum)
        (v128.xor (v128.load offset=16 (local.get $sum)) (v128.load offset=16 (local.get $source))))
      (v128.store offset=32 (local.get $sum)
        (v128.xor (v128.load offset=32 (local.get $sum)) (v128.load offset=32 (local.get $source))))
      (v128.store offset=48 (local.get $sum)
        (v128.xor (v128.load offset=48 (local.get $sum)) (v128.load offset=48 (local.get $source))))
      (local.set $sum (i32.add (local.get $sum) (i32.const 64)))
      (local.set $source (i32.add (local.get $source) (i32.const 64)))
      (br_if $next (i32.ne (local.get $source) (local.get $end)))))

  ;; sum += weight · source
  (func (export "addProduct") (param $source i32) (param $length i32) (param $sum i32) (param $weight i32)
    (local $end i32) (local $mask v128) (local $bytes v128) (local $ofLow v128) (local $ofHigh v128)
    (local.set $end (i32.add (local.get $source) (local.get $length)))
    ;; 0x0f, from the table for 1. V8 would build a constant again at every step.
    (local.set $mask (v128.load8_splat offset=47 (i32.const 0)))
    (local.set $ofLow (v128.load (i32.shl (local.get $weight) (i32.const 5))))
    (local.set $ofHigh (v128.load offset=16 (i32.shl (local.get $weight) (i32.const 5))))
    (loop $next
      (local.set $bytes (v128.load (local.get $source)))
      (v128.store (local.get $sum)
        (v128.xor (v128.load (local.get $sum))
          (v128.xor
            (i8x16.swizzle (local.get $ofLow) (v128.and (local.get $bytes) (local.get $mask)))
            (i8x16.swizzle (local.get $ofHigh)
              (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $mask))))))
      (local.set $sum (i32.add (local.get $sum) (i32.const 16)))
      (local.set $source (i32.add (local.get $source) (i32.const 16)))
      (br_if $next (i32.ne (local.get $source) (local.get $end))))))
