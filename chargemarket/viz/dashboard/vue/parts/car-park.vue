<template>
  <section class="card car-park" aria-label="Car park">
    <header>
      <h2>Car park</h2>
      <span v-for="(count, state) in counts" :key="state" class="key" :class="state"><b>{{ count }}</b> {{ state }}</span>
    </header>
    <div class="lot" ref="lot" :style="{ '--bay': `${plan.width}px`, '--length': plan.rows[0].length }">
      <div v-for="(row, index) in plan.rows" :key="index" class="bays" :class="index % 2 ? 'south' : 'north'">
        <div v-for="bay in row" :key="bay.id" class="bay" :data-number="bay.id" :title="`Bay ${bay.id}: ${bay.kw} kW`">
          <transition name="drive">
            <cm-car
              v-if="parked[bay.id]"
              :key="parked[bay.id].id"
              v-bind="parked[bay.id]"
              :selected="parked[bay.id].id === selected"
              :detailed="plan.width >= 56"
              @select="$emit('select', $event)"
           ></cm-car>
          </transition>
        </div>
      </div>
    </div>
    <div v-if="unused" class="unused note">
      <span :style="{ '--length': unused }"></span>{{ unused }} more bays stay empty throughout
    </div>
    <header>
      <h3>At the gate</h3>
      <span class="note">Click a car to see why it got its price</span>
    </header>
    <div class="gate">
      <button v-for="car in latest" :key="car.id" :class="{ selected: car.id === selected }" @click="$emit('select', car.id)">
        <span class="note">{{ film.times[car.start] }}</span>
        <span class="who">{{ car.id }}</span>
        <span class="note">{{ car.note }}</span>
        <span class="chip" :class="car.outcome">{{ car.verdict }}</span>
      </button>
      <p v-if="!latest.length" class="note">Nobody has arrived yet.</p>
    </div>
  </section>
</template>

<script>
const ROW_HEIGHT = 2.25; // in bay widths, with its half of an aisle
const WIDEST_BAY = 104;
const MOST_UNUSED = 15;
const LEAST_AT_GATE = 12;

module.exports = {
  props: ["film", "step", "selected"],
  data: () => ({ room: { width: 400, height: 300 } }),
  computed: {
    // When many bays are never used, they give up their room to the cars.
    drawn() {
      const used = new Set(this.film.cars.map((car) => car.bay));
      const busy = this.film.bays.filter((bay) => used.has(bay.id));
      return busy.length && this.film.bays.length - busy.length > MOST_UNUSED ? busy : this.film.bays;
    },
    unused() {
      return this.film.bays.length - this.drawn.length;
    },
    // The number of rows that makes the bays largest, or nearly so with fewer rows.
    plan() {
      const bays = this.drawn;
      const widthWith = (rows) =>
        Math.min(this.room.width / Math.ceil(bays.length / rows), this.room.height / rows / ROW_HEIGHT, WIDEST_BAY);
      let rows = 1;
      for (let more = 2; more <= bays.length; more++) if (widthWith(more) > 1.06 * widthWith(rows)) rows = more;
      const length = Math.ceil(bays.length / rows);
      return {
        width: Math.floor(widthWith(rows)),
        rows: Array.from({ length: rows }, (_, row) => bays.slice(row * length, (row + 1) * length)),
      };
    },
    arrived() {
      return this.film.cars.filter((car) => car.start <= this.step);
    },
    // Everyone who came in the latest step, so that any driver can be reached from here.
    latest() {
      const recent = (car, index) => index < LEAST_AT_GATE || car.start === this.step;
      return [...this.arrived].reverse().filter(recent);
    },
    parked() {
      const parked = {};
      for (const { id, bay, start, kw, percent } of this.arrived) {
        const since = this.step - start;
        if (!bay || since >= kw.length) continue;
        const state = kw[since] > 0 ? "charging" : kw[since] < 0 ? "discharging" : "idle";
        parked[bay] = { id, state, kw: kw[since], percent: percent[since] };
      }
      return parked;
    },
    counts() {
      const counts = { charging: 0, discharging: 0, idle: 0 };
      for (const { state } of Object.values(this.parked)) counts[state]++;
      return counts;
    },
  },
  mounted() {
    this.resizing = new ResizeObserver(([{ contentRect: { width, height } }]) => (this.room = { width, height }));
    this.resizing.observe(this.$refs.lot);
  },
  beforeDestroy() {
    this.resizing.disconnect();
  },
};
</script>
