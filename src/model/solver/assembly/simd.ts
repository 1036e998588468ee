// AssemblyScript, compiled to WebAssembly SIMD by tools/build-assets.mjs. ../simd.ts wraps it.
//
// A matrix of doubles is stored in strips of 8 rows, column after column, so that one value of the vector serves
// 8 products. Arguments named after arrays are byte offsets. There is no fused or relaxed arithmetic, so every
// processor gives the same bits.

const STRIP = 8;
const DOUBLE = 8;
const STRIP_BYTES = 64;

/** out[0..8] = strip · vector */
function multiplyStrip(strip: i32, vector: i32, columns: i32, out: i32): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let at = strip, end = vector + columns * DOUBLE, from = vector; from < end; from += DOUBLE, at += STRIP_BYTES) {
    const x = v128.load64_splat(from);
    a = f64x2.add(a, f64x2.mul(v128.load(at), x));
    b = f64x2.add(b, f64x2.mul(v128.load(at, 16), x));
    c = f64x2.add(c, f64x2.mul(v128.load(at, 32), x));
    d = f64x2.add(d, f64x2.mul(v128.load(at, 48), x));
  }
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

/** strip += amount · factors[0..8] · vector' */
function addToStrip(strip: i32, vector: i32, columns: i32, factors: i32, amount: f64): void {
  const scale = f64x2.splat(amount);
  const a = f64x2.mul(v128.load(factors), scale);
  const b = f64x2.mul(v128.load(factors, 16), scale);
  const c = f64x2.mul(v128.load(factors, 32), scale);
  const d = f64x2.mul(v128.load(factors, 48), scale);
  for (let at = strip, end = vector + columns * DOUBLE, from = vector; from < end; from += DOUBLE, at += STRIP_BYTES) {
    const x = v128.load64_splat(from);
    v128.store(at, f64x2.add(v128.load(at), f64x2.mul(a, x)));
    v128.store(at, f64x2.add(v128.load(at, 16), f64x2.mul(b, x)), 16);
    v128.store(at, f64x2.add(v128.load(at, 32), f64x2.mul(c, x)), 32);
    v128.store(at, f64x2.add(v128.load(at, 48), f64x2.mul(d, x)), 48);
  }
}

/** out = matrix · vector */
export function multiply(matrix: i32, rows: i32, columns: i32, vector: i32, out: i32): void {
  for (let row = 0; row < rows; row += STRIP) {
    multiplyStrip(matrix + row * columns * DOUBLE, vector, columns, out + row * DOUBLE);
  }
}

/** vector' · matrix · vector, over the blocks on and above the diagonal. `out` is scratch space. */
export function formValue(matrix: i32, size: i32, vector: i32, out: i32): f64 {
  for (let row = 0; row < size; row += STRIP) {
    multiplyStrip(
      matrix + row * size * DOUBLE + row * STRIP_BYTES,
      vector + row * DOUBLE,
      size - row,
      out + row * DOUBLE,
    );
  }
  let total = f64x2.splat(0);
  for (let at = 0; at < size * DOUBLE; at += 2 * DOUBLE) {
    total = f64x2.add(total, f64x2.mul(v128.load(out + at), v128.load(vector + at)));
  }
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}

/** matrix += amount · vector · vector'. Blocks above the diagonal count twice, for their mirror images. */
export function formAdd(matrix: i32, size: i32, vector: i32, amount: f64): void {
  for (let row = 0; row < size; row += STRIP) {
    const strip = matrix + row * size * DOUBLE + row * STRIP_BYTES;
    const factors = vector + row * DOUBLE;
    addToStrip(strip, factors, STRIP, factors, amount);
    addToStrip(strip + STRIP * STRIP_BYTES, factors + STRIP_BYTES, size - row - STRIP, factors, 2 * amount);
  }
}
