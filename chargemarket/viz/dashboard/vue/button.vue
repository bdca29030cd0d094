<template>
  <button class="button" :class="look" :aria-pressed="{ on: 'true', off: 'false' }[look]" @click="press()">
    <i v-if="look === 'on'" class="mdi mdi-check" aria-hidden="true"></i>{{ label }}
  </button>
</template>
