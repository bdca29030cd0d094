<template>
  <button class="car" :class="[state, { selected }]" :title="words" :aria-label="words" @click="$emit('select', id)">
    <span class="level" :style="{ height: `${percent}%` }"></span>
    <span class="glass"></span>
    <span v-if="detailed" class="reading">{{ percent }}%<small v-if="kw">{{ Math.abs(kw) }} kW</small></span>
    <span class="sign"></span>
  </button>
</template>

<script>
module.exports = {
  props: ["id", "state", "kw", "percent", "selected", "detailed"],
  computed: {
    words() {
      return `${this.id}: ${this.percent}%, ${this.state}${this.kw ? ` at ${Math.abs(this.kw)} kW` : ""}`;
    },
  },
};
</script>
