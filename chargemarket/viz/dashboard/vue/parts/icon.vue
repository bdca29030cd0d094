<template>
  <button class="icon" :aria-label="label" :title="label" @click="$emit('press')">
    <i class="mdi" :class="`mdi-${icon}`" aria-hidden="true"></i>
  </button>
</template>

<script>
module.exports = { props: ["icon", "label"] };
</script>
