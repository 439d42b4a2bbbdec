package dev.sluice.kotlin.internal

import com.fasterxml.jackson.annotation.JsonCreator
import com.fasterxml.jackson.annotation.JsonTypeInfo
import com.fasterxml.jackson.annotation.JsonValue
import tools.jackson.databind.BeanDescription
import tools.jackson.databind.SerializationConfig
import tools.jackson.databind.ValueSerializer
import tools.jackson.databind.annotation.JsonDeserialize
import tools.jackson.databind.cfg.MapperConfig
import tools.jackson.databind.introspect.Annotated
import tools.jackson.databind.introspect.AnnotatedClass
import tools.jackson.databind.introspect.NopAnnotationIntrospector
import tools.jackson.databind.module.SimpleModule
import tools.jackson.databind.ser.ValueSerializerModifier
import tools.jackson.databind.ser.impl.UnknownSerializer
import tools.jackson.databind.ser.std.ToEmptyObjectSerializer
import kotlin.reflect.KClass
import kotlin.reflect.full.allSuperclasses

/**
 * Names the subclass of a sealed type in its JSON, where no annotation says how to read it. The
 * engine adds this to its copy of every mapper.
 */
internal class SealedClasses : SimpleModule("dev.sluice.kotlin.SealedClasses") {
    override fun setupModule(context: SetupContext) {
        context.appendAnnotationIntrospector(TypeNames())
        context.addSerializerModifier(EmptyObjects())
    }

    private class TypeNames : NopAnnotationIntrospector() {
        // A subclass that was stored as itself, before this jar was added, has no name.
        private val simpleName =
            JsonTypeInfo.Value.construct(
                JsonTypeInfo.Id.SIMPLE_NAME,
                JsonTypeInfo.As.PROPERTY,
                "@type",
                null,
                false,
                false,
            )

        override fun findPolymorphicTypeInfo(config: MapperConfig<*>, annotated: Annotated): JsonTypeInfo.Value? =
            simpleName.takeIf { annotated is AnnotatedClass && needsName(annotated.rawType) }

        private fun needsName(type: Class<*>): Boolean {
            if (!type.isAnnotationPresent(Metadata::class.java) || type.isEnum || type.kotlin.isValue) {
                return false
            }
            val sealed = (type.kotlin.allSuperclasses + type.kotlin).filter { it.isSealed }
            return sealed.isNotEmpty() && sealed.none(::hasOwnFormat)
        }

        private fun hasOwnFormat(sealed: KClass<*>): Boolean =
            (listOf(sealed.java) + sealed.java.declaredMethods + sealed.java.declaredFields)
                .flatMap { it.annotations.asList() }
                .any { it is JsonDeserialize || it is JsonCreator || it is JsonValue }
    }

    /** An `object` has nothing to store but its name, which is no loss. */
    private class EmptyObjects : ValueSerializerModifier() {
        override fun modifySerializer(
            config: SerializationConfig,
            bean: BeanDescription.Supplier,
            serializer: ValueSerializer<*>,
        ): ValueSerializer<*> {
            val type = bean.beanClass
            val isObject = type.isAnnotationPresent(Metadata::class.java) &&
                type.declaredFields.any { it.name == "INSTANCE" && it.type == type }
            return if (serializer is UnknownSerializer && isObject) EmptyObject(type) else serializer
        }
    }

    private class EmptyObject(type: Class<*>) : ToEmptyObjectSerializer(type)
}
