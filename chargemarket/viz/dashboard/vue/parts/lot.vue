<template>
  <div class="lot">
    <canvas ref="canvas"></canvas>
    <button
      v-for="bay in plan.bays"
      :key="bay.id"
      :class="described[bay.id] ? `car ${described[bay.id].state}` : ''"
      :style="bay.box"
      :title="words(bay, described[bay.id])"
      :tabindex="described[bay.id] ? 0 : -1"
      @click="parked[bay.id] && $emit('select', parked[bay.id].id)"
    ></button>
  </div>
</template>

<script>
// Bays and cars are painted on a canvas: as elements, a hundred cars take too long to restyle.
// A clear button lies over each bay, and says what is in it whenever the run is paused.
const DEPTH = 1.9; // of a bay, in bay widths
const AISLE = 0.6;
const MARGIN = 10; // in pixels
const WIDEST = 104;
const WIDE_ENOUGH_FOR_TEXT = 56;
const TONES = ["charging", "discharging", "load", "surface", "edge", "muted", "ink", "font"];

// Rows face each other across an aisle, and stand back to back in pairs.
function layOut(bays, { width, height }) {
  const depthOf = (rows) => rows * DEPTH + Math.floor(rows / 2) * AISLE;
  const sizeWith = (rows) =>
    Math.min((width - 2 * MARGIN) / Math.ceil(bays.length / rows), (height - 2 * MARGIN) / depthOf(rows), WIDEST);
  let rows = 1;
  for (let more = 2; more <= bays.length; more++) if (sizeWith(more) > 1.06 * sizeWith(rows)) rows = more;
  const size = Math.max(Math.floor(sizeWith(rows)), 2);
  const length = Math.ceil(bays.length / rows);
  const placed = bays.map((bay, index) => {
    const row = Math.floor(index / length);
    const x = Math.round((width - size * length) / 2) + size * (index % length);
    const y = Math.round((height - size * depthOf(rows)) / 2 + size * (row * DEPTH + Math.ceil(row / 2) * AISLE));
    const box = { left: `${x}px`, top: `${y}px`, width: `${size}px`, height: `${size * DEPTH}px` };
    return { ...bay, x, y, box, aisle: row % 2 ? -1 : 1 };
  });
  return { size, bays: placed, byId: new Map(placed.map((bay) => [bay.id, bay])) };
}

function paintBays(pen, { size, bays }, tones, parked) {
  pen.beginPath();
  for (const { x, y, aisle } of bays) {
    const [back, mouth] = (aisle > 0 ? [0, DEPTH] : [DEPTH, 0]).map((at) => Math.round(y + at * size) + 0.5);
    pen.moveTo(x + 0.5, mouth);
    pen.lineTo(x + 0.5, back);
    pen.lineTo(x + size + 0.5, back);
    pen.lineTo(x + size + 0.5, mouth);
  }
  Object.assign(pen, { strokeStyle: tones.edge, lineWidth: 1, globalAlpha: 1 });
  pen.stroke();
  Object.assign(pen, { fillStyle: tones.muted, globalAlpha: 0.6, font: `${Math.min(size * 0.38, 16)}px ${tones.font}` });
  for (const { id, x, y } of bays) if (!parked[id]) pen.fillText(id, x + size / 2, y + (size * DEPTH) / 2);
}

// A car is drawn 100 wide and 200 long, and fills from its tail as it charges.
const BODY = new Path2D("M0 40Q0 0 38 0h24q38 0 38 40v136q0 24-26 24H26Q0 200 0 176z");
const GLASS = new Path2D("M14 46q36-18 72 0l-8 24H22z");
const SIGNS = {
  charging: new Path2D("M50 150l20 34H30z"),
  discharging: new Path2D("M30 150h40l-20 34z"),
  idle: new Path2D("M30 162h40v11H30z"),
};

function paintCar(pen, tones, { state, percent, kw, presence, selected, detailed }) {
  const tone = tones[state === "idle" ? "load" : state];
  const fill = (path, fillStyle, opacity = 1) => {
    Object.assign(pen, { fillStyle, globalAlpha: presence * opacity });
    pen.fill(path);
  };
  const stroke = (strokeStyle, pixels) => {
    Object.assign(pen, { strokeStyle, lineWidth: (pixels * devicePixelRatio) / pen.getTransform().a, globalAlpha: presence });
    pen.stroke(BODY);
  };
  if (selected) {
    stroke(tones.ink, 8);
    stroke(tones.surface, 4);
  }
  const level = pen.createLinearGradient(0, 200, 0, 0);
  for (const colour of [tone, `${tone}48`]) level.addColorStop(Math.min(Math.max(percent / 100, 0), 1), colour);
  fill(BODY, tones.surface);
  fill(BODY, level);
  stroke(tone, 1);
  fill(GLASS, "#16202b", 0.6);
  fill(SIGNS[state], percent > 22 ? "#fff" : tones.ink);
  if (!detailed) return;
  const lines = [`${Math.round(percent)}%`, ...(kw ? [`${Math.abs(kw)} kW`] : [])];
  const plate = new Path2D();
  plate.roundRect(7, 82, 86, 8 + 25 * lines.length, 8);
  fill(plate, tones.surface);
  Object.assign(pen, { fillStyle: tones.ink, font: `22px ${tones.font}` });
  lines.forEach((line, index) => pen.fillText(line, 50, 100 + 25 * index, 80));
}

module.exports = {
  // `beat` is the seconds that cars take to move from one step to the next.
  props: ["bays", "cars", "parked", "step", "beat", "playing", "selected"],
  data: () => ({ room: { width: 400, height: 300 }, described: {} }),
  computed: {
    plan() {
      return Object.freeze(layOut(this.bays, this.room));
    },
  },
  watch: {
    step(now, before) {
      this.move = Math.abs(now - before) === 1 && { from: before, began: performance.now() };
    },
    parked: "update",
    playing: "update",
    selected: "paint",
    plan: "restyle",
    "$vuetify.theme.dark": "restyle",
  },
  mounted() {
    this.resizing = new ResizeObserver(([{ contentRect: { width, height } }]) => (this.room = { width, height }));
    this.resizing.observe(this.$el);
    this.update();
  },
  beforeDestroy() {
    this.resizing.disconnect();
    cancelAnimationFrame(this.frame);
  },
  methods: {
    words(bay, car) {
      if (!car) return `Bay ${bay.id}: ${bay.kw} kW`;
      return `${car.id}: ${car.percent}%, ${car.state}${car.kw ? ` at ${Math.abs(car.kw)} kW` : ""}`;
    },
    update() {
      if (!this.playing) this.described = this.parked;
      else if (Object.keys(this.described).length) this.described = {};
      this.paint();
    },
    async restyle() {
      await this.$nextTick();
      const { canvas } = this.$refs;
      if (!canvas) return;
      const style = getComputedStyle(canvas);
      this.tones = Object.fromEntries(TONES.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
      canvas.width = Math.round(this.room.width * devicePixelRatio);
      canvas.height = Math.round(this.room.height * devicePixelRatio);
      this.paint();
    },
    paint() {
      cancelAnimationFrame(this.frame);
      if (!this.tones) return;
      const { plan, tones, parked, step, move } = this;
      const done = move && this.beat ? (performance.now() - move.began) / (1000 * this.beat) : 1;
      const time = done < 1 ? move.from + (step - move.from) * done : step;
      const pen = this.$refs.canvas.getContext("2d");
      const ratio = devicePixelRatio;
      pen.setTransform(ratio, 0, 0, ratio, 0, 0);
      pen.clearRect(0, 0, this.room.width, this.room.height);
      Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
      paintBays(pen, plan, tones, parked);
      for (const { id, bay, start, kw, percent } of this.cars) {
        // A car drives in during the step before its first, and out during its last.
        const presence = bay && Math.min(time - start + 1, start + kw.length - time, 1);
        if (!(presence > 0)) continue;
        const { x, y, aisle } = plan.byId.get(bay);
        const since = Math.max(time - start, 0);
        const [before, after] = percent.slice(Math.floor(since));
        const scale = plan.size * 0.0076 * ratio;
        const away = aisle * (1 - presence) ** 2 * DEPTH;
        pen.setTransform(scale, 0, 0, scale, (x + 0.5 + plan.size * 0.12) * ratio, (y + plan.size * (0.19 + away)) * ratio);
        paintCar(pen, tones, {
          ...(parked[bay] && parked[bay].id === id ? parked[bay] : { state: "idle" }),
          percent: before + (after - before) * (since % 1),
          presence,
          selected: id === this.selected,
          detailed: plan.size >= WIDE_ENOUGH_FOR_TEXT,
        });
      }
      if (done < 1) this.frame = requestAnimationFrame(this.paint);
    },
  },
};
</script>
