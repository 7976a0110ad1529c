// Paints on the graphics card. A page may hold only a few contexts, so one serves all of a worker's cameras.

import { colourWeights } from "./colour.js";

/** @import {Picture, Plane} from "../codec/picture.js" */

// One triangle that covers the canvas.
const VERTEX_SHADER = `#version 300 es
void main() {
  gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform sampler2D plane0, plane1, plane2;
uniform vec2 subsampling;
uniform vec3 zero;
uniform mat3 toRgb;
out vec4 colour;
void main() {
  vec2 size = vec2(textureSize(plane0, 0));
  vec2 at = vec2(gl_FragCoord.x, size.y - gl_FragCoord.y);
  vec2 chromaAt = at / subsampling / vec2(textureSize(plane1, 0));
  vec3 ycc = vec3(texture(plane0, at / size).r, texture(plane1, chromaAt).r, texture(plane2, chromaAt).r);
  colour = vec4(toRgb * (ycc - zero), 1.0);
}`;

/** @type {Plane} */
const NO_COLOUR = { samples: Uint8Array.of(128), origin: 0, stride: 1, width: 1, height: 1 };

export class WebGlPainter {
  name = "WebGL";
  #canvas = new OffscreenCanvas(1, 1);
  #gl;
  #program;

  /**
   * Throws where there is no WebGL 2.
   * @param {WebGLContextAttributes} attributes
   */
  constructor(attributes = {}) {
    const options = { alpha: false, antialias: false, depth: false, ...attributes };
    const gl = this.#canvas.getContext("webgl2", options);
    if (!gl) throw new Error("WebGL 2 is not available");
    this.#gl = gl;
    this.#program = link(gl);
    gl.useProgram(this.#program);
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    for (const unit of [0, 1, 2]) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
      gl.uniform1i(this.#uniform(`plane${unit}`), unit);
    }
  }

  /** The browser may take the context away at any time; it then paints nothing. */
  get lost() {
    return this.#gl.isContextLost();
  }

  /** Whether the processor only imitates a graphics card, which is slower than the canvas painter. */
  get emulated() {
    const info = this.#gl.getExtension("WEBGL_debug_renderer_info");
    const renderer = this.#gl.getParameter(info?.UNMASKED_RENDERER_WEBGL ?? this.#gl.RENDERER);
    return /swiftshader|llvmpipe|basic render/i.test(renderer);
  }

  /** @param {Picture} picture */
  async paint({ format, planes }) {
    const gl = this.#gl;
    if (this.#canvas.width !== format.width) this.#canvas.width = format.width;
    if (this.#canvas.height !== format.height) this.#canvas.height = format.height;
    gl.viewport(0, 0, format.width, format.height);
    for (const unit of [0, 1, 2]) {
      const { samples, origin, stride, width, height } = planes[unit] ?? NO_COLOUR;
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.pixelStorei(gl.UNPACK_ROW_LENGTH, stride);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.R8, width, height, 0, gl.RED, gl.UNSIGNED_BYTE, samples, origin);
    }
    const { black, gain, redCr, greenCb, greenCr, blueCb } = colourWeights(format);
    const columns = [gain, gain, gain, 0, greenCb, blueCb, redCr, greenCr, 0];
    gl.uniform2f(this.#uniform("subsampling"), 1 << format.chroma.across, 1 << format.chroma.down);
    gl.uniform3f(this.#uniform("zero"), black / 255, 128 / 255, 128 / 255);
    gl.uniformMatrix3fv(this.#uniform("toRgb"), false, columns);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    return this.#canvas.transferToImageBitmap();
  }

  /** @param {string} name */
  #uniform(name) {
    return this.#gl.getUniformLocation(this.#program, name);
  }
}

/** @param {WebGL2RenderingContext} gl */
function link(gl) {
  const program = gl.createProgram();
  for (const { type, source } of [
    { type: gl.VERTEX_SHADER, source: VERTEX_SHADER },
    { type: gl.FRAGMENT_SHADER, source: FRAGMENT_SHADER },
  ]) {
    const shader = gl.createShader(type);
    if (!shader) throw new Error("the WebGL context is lost");
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(`${gl.getProgramInfoLog(program)}`);
  return program;
}
